# A team's installation. docs/team.md says what to set and how to start it.

x-studbook: &studbook
  build: .
  init: true

x-database: &database
  STUDBOOK_DATABASE_URL: postgresql://studbook@postgres:5432/studbook
  # Apart from the URL, so that it may hold any character.
  PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD to a password for the database}

x-broker: &broker
  STUDBOOK_BROKER_URL: redis://redis:6379/0

services:
  postgres:
    image: postgres:16
    restart: unless-stopped
    shm_size: 256mb
    environment:
      POSTGRES_USER: studbook
      POSTGRES_DB: studbook
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD to a password for the database}
    volumes:
      - archive:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, since the image's first start answers on its socket before the database is ready.
      test: [CMD, pg_isready, --host, 127.0.0.1, --port, "5432", --username, studbook]
      interval: 5s
      retries: 20

  redis:
    image: redis:7
    restart: unless-stopped
    # Its messages only wake the workers, so nothing in it needs keeping.
    command: [redis-server, --save, "", --appendonly, "no"]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s
      retries: 20

  migrate:
    <<: *studbook
    command: [studbook, db, upgrade]
    environment: *database
    depends_on:
      postgres: {condition: service_healthy}

  server:
    <<: *studbook
    restart: unless-stopped
    command: [studbook, serve, --host, 0.0.0.0, --port, "8000"]
    environment:
      <<: [*database, *broker]
      STUDBOOK_ADMIN_USER: ${STUDBOOK_ADMIN_USER:-admin}
      STUDBOOK_ADMIN_PASSWORD: ${STUDBOOK_ADMIN_PASSWORD:?set STUDBOOK_ADMIN_PASSWORD to a password for the first administrator}
      STUDBOOK_PUBLIC_URL: ${STUDBOOK_PUBLIC_URL:-}
      STUDBOOK_TRUSTED_PROXY: ${STUDBOOK_TRUSTED_PROXY:-}
    ports:
      - ${STUDBOOK_PUBLISH:-8000}:8000
    depends_on:
      migrate: {condition: service_completed_successfully}
    healthcheck:
      test: [CMD, python, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/healthz', timeout=5)"]
      interval: 10s
      start_period: 30s

  worker:
    <<: *studbook
    restart: unless-stopped
    command: [studbook, worker, --concurrency, "${STUDBOOK_CONCURRENCY:-2}"]
    environment:
      <<: [*database, *broker]
    volumes:
      - kernels:/home/studbook/cache
    # Time to checkpoint and hand back the runs under way.
    stop_grace_period: 60s
    healthcheck:
      # The archive has had a recent heartbeat from this host.
      test: [CMD-SHELL, "studbook workers --format csv | grep -qF `uname -n`"]
      interval: 60s
      start_period: 60s
    depends_on:
      migrate: {condition: service_completed_successfully}
      redis: {condition: service_healthy}

volumes:
  archive:
  kernels:
