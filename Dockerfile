FROM python:3.12-slim AS build
RUN pip install --no-cache-dir uv
WORKDIR /source
COPY . .
RUN UV_PROJECT_ENVIRONMENT=/opt/fiabilis uv sync --locked --no-dev --no-editable --no-cache

FROM python:3.12-slim
COPY --from=build /opt/fiabilis /opt/fiabilis
RUN useradd --uid 10001 --create-home fiabilis
USER 10001
WORKDIR /home/fiabilis
ENV PATH=/opt/fiabilis/bin:$PATH NUMBA_CACHE_DIR=/home/fiabilis/kernels
RUN mkdir kernels fiabilis-data
EXPOSE 8000
ENTRYPOINT ["fiabilis"]
CMD ["serve", "--host", "0.0.0.0"]
