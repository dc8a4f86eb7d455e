# Needs only Python 3.11 or later and make. uv is installed under .tools unless it is on the PATH.
PYTHON ?= python3
UV := $(shell command -v uv 2>/dev/null || echo .tools/bin/uv)
BIN := .venv/bin

.PHONY: install run test lint bench openapi wheel clean

install: $(UV)
	$(UV) sync --locked --inexact --quiet

run: install
	$(BIN)/fiabilis serve $(ARGS)

# Three at once even on two cores: the fault tests spend much of their time waiting.
test: install
	$(BIN)/pytest -n 3 --dist loadfile --no-loadscope-reorder $(ARGS)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Rscript with the survival package adds the rows that compare with R.
bench: $(UV)
	$(UV) sync --locked --inexact --quiet --group bench
	$(BIN)/python -m benchmarks.speed $(ARGS)

openapi: install
	$(BIN)/fiabilis openapi > openapi/openapi.json

wheel: $(UV)
	$(UV) build --wheel --quiet

# numba keeps its compiled kernels in __pycache__.
clean:
	find cli migrations models service worker tests benchmarks -name __pycache__ -prune -exec rm -r {} +

.tools/bin/uv:
	$(PYTHON) -m venv .tools
	.tools/bin/pip install --quiet uv
