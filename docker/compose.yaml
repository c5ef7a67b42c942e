# Copy example.env to .env and fill it in. Then, in this folder: docker compose up --detach --build
name: peergrade

x-site: &site
  build:
    context: ..
    dockerfile: docker/Dockerfile
  env_file: .env
  environment:
    PEERGRADE_SITE_URL: ${PEERGRADE_SITE_URL:?Set it in .env}
    PEERGRADE_SECRET_KEY: ${PEERGRADE_SECRET_KEY:?Set it in .env}
    PEERGRADE_TRUSTED_PROXIES: ${PEERGRADE_TRUSTED_PROXIES:-1}
    PEERGRADE_DATABASE_URL: ${PEERGRADE_DATABASE_URL:-postgres://peergrade@postgres:5432/peergrade}
    PGPASSWORD: ${POSTGRES_PASSWORD:?Set it in .env}
    PEERGRADE_BROKER_URL: ${PEERGRADE_BROKER_URL:-redis://redis:6379/0}
  volumes:
    - data:/data
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 1m
  logging: &logging
    driver: local

# The web service migrates, so the others wait for it.
x-after-web: &after-web
  web:
    condition: service_healthy
  redis:
    condition: service_healthy

x-check: &check
  interval: 30s
  timeout: 25s
  start_period: 5m

services:
  web:
    <<: *site
    command: [web]
    # Plain HTTP, so only for a proxy on this machine.
    ports:
      - 127.0.0.1:${PEERGRADE_PORT:-8000}:8000
    depends_on:
      postgres:
        condition: service_healthy
    healthcheck:
      <<: *check
      test: [CMD, entrypoint, check-web]

  # Assigning, grading and importing archives, which can take minutes.
  solver:
    <<: *site
    command: [solver]
    depends_on: *after-web
    healthcheck:
      <<: *check
      test: [CMD, entrypoint, check-queue, jobs]

  # Deadlines, mail and passback, which must not wait for a solve.
  worker:
    <<: *site
    command: [worker]
    depends_on: *after-web
    healthcheck:
      <<: *check
      test: [CMD, entrypoint, check-queue, celery]

  beat:
    <<: *site
    command: [beat]
    depends_on: *after-web
    healthcheck:
      <<: *check
      test: [CMD, entrypoint, check-beat]

  postgres:
    image: postgres:17-bookworm
    # The time-out frees the locks of a process that froze inside a transaction.
    command: [postgres, --max_connections=200, --idle_in_transaction_session_timeout=10min]
    environment:
      POSTGRES_USER: peergrade
      POSTGRES_DB: peergrade
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set it in .env}
    volumes:
      - database:/var/lib/postgresql/data
    shm_size: 256mb
    restart: unless-stopped
    logging: *logging
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, peergrade]
      interval: 5s
      start_period: 1m

  # It keeps nothing: all waiting work is in the database.
  redis:
    image: redis:7-bookworm
    command: [redis-server, --save, ""]
    restart: unless-stopped
    logging: *logging
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s

volumes:
  data:
  database:
