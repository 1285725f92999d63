# echo "POSTGRES_PASSWORD=$(openssl rand -hex 24)" > .env
# docker compose up --build --detach --scale worker=3
# docker compose exec api millmix keys create --workspace mill
name: millmix

x-environment: &environment
  MILLMIX_DATABASE_URL: postgresql://millmix@database/millmix
  PGPASSWORD: ${POSTGRES_PASSWORD:?put a POSTGRES_PASSWORD in .env}
  MILLMIX_RETENTION_DAYS: ${MILLMIX_RETENTION_DAYS:-}
  MILLMIX_WEBHOOK_URLS: ${MILLMIX_WEBHOOK_URLS:-}
  MILLMIX_WEBHOOK_SECRET: ${MILLMIX_WEBHOOK_SECRET:-}
  MILLMIX_WEBHOOK_SECRETS: ${MILLMIX_WEBHOOK_SECRETS:-}
  MILLMIX_ROOT_PATH: ${MILLMIX_ROOT_PATH:-}
  MILLMIX_TRUSTED_PROXIES: ${MILLMIX_TRUSTED_PROXIES:-}
  MILLMIX_ALLOWED_ORIGINS: ${MILLMIX_ALLOWED_ORIGINS:-}

x-millmix: &millmix
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 35s # Longer than the drain.
  depends_on:
    database:
      condition: service_healthy

services:
  database:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: millmix
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?put a POSTGRES_PASSWORD in .env}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, millmix]
      interval: 2s
      retries: 30

  api:
    <<: *millmix
    command: [serve, --workers, "0"]
    environment: *environment
    ports:
      - ${MILLMIX_PUBLISH:-127.0.0.1:8000}:8000

  worker:
    <<: *millmix
    command: [worker, --workers, "2"]
    environment:
      <<: *environment
      # The image's health check finds the worker's /readyz there.
      MILLMIX_METRICS_PORT: "8000"
    volumes:
      - kernels:/var/cache/millmix

volumes:
  database:
  kernels:
