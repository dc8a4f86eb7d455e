# First start:
#   echo "POSTGRES_PASSWORD=$(openssl rand -hex 24)" > .env
#   docker compose run --rm api keys create cmms
#   docker compose up -d

x-fiabilis: &fiabilis
  build: .
  restart: unless-stopped
  stop_grace_period: 30s
  environment:
    FIABILIS_DATABASE_URL: postgresql://fiabilis@postgres/fiabilis
    FIABILIS_BROKER_URL: redis://redis/0
    FIABILIS_ROOT_PATH: ${FIABILIS_ROOT_PATH:-}
    FIABILIS_WEBHOOK_HOSTS: ${FIABILIS_WEBHOOK_HOSTS:-}
    # Apart from the URL, so that the password may hold any character.
    PGPASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
  volumes:
    - kernels:/home/fiabilis/kernels
  depends_on:
    migrate:
      condition: service_completed_successfully
    redis:
      condition: service_healthy
  healthcheck:
    test: ["CMD", "fiabilis", "check"]
    interval: 60s
    timeout: 30s

services:
  migrate:
    <<: *fiabilis
    command: ["migrate"]
    restart: "no"
    depends_on:
      postgres:
        condition: service_healthy
    healthcheck:
      disable: true

  api:
    <<: *fiabilis
    command: ["serve", "--host", "0.0.0.0"]
    ports:
      # Loopback only: put a TLS proxy in front before opening it to a network.
      - "${FIABILIS_PUBLISH:-127.0.0.1:8000}:8000"
    healthcheck:
      test: ["CMD", "python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/readyz')"]
      interval: 10s
      timeout: 10s
      start_period: 30s

  worker-interactive:
    <<: *fiabilis
    command: ["worker", "--queue", "interactive", "--concurrency", "2"]

  worker-bulk:
    <<: *fiabilis
    command: ["worker", "--queue", "bulk"]

  scheduler:
    <<: *fiabilis
    command: ["scheduler"]

  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: fiabilis
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "fiabilis"]
      interval: 5s
      retries: 12

  redis:
    image: redis:7.0
    restart: unless-stopped
    # It holds only job ids, which the scheduler publishes again: nothing needs saving.
    command: ["redis-server", "--save", ""]
    healthcheck:
      test: ["CMD", "redis-cli", "ping"]
      interval: 5s

volumes:
  database:
  kernels:
