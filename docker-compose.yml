# Set POSTGRES_PASSWORD and FRACTILE_API_KEYS in the environment or in .env, then: docker compose up --scale worker=3
x-fractile: &fractile
  build: .
  init: true
  restart: unless-stopped
  # Lets a direct call that has just begun run to its time limit.
  stop_grace_period: 45s
  depends_on:
    database:
      condition: service_healthy

# The password travels apart from the URL, so that it may hold any character.
x-database: &database
  FRACTILE_DATABASE_URL: postgresql://fractile@database:5432/fractile
  PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}

services:
  api:
    <<: *fractile
    command: ["fractile", "serve", "--no-worker", "--host", "0.0.0.0", "--port", "8000"]
    environment:
      <<: *database
      FRACTILE_API_KEYS: ${FRACTILE_API_KEYS:-}
    ports:
      - "127.0.0.1:8000:8000"

  worker:
    <<: *fractile
    command: ["fractile", "worker"]
    environment:
      <<: *database
      FRACTILE_PROCESSES: ${FRACTILE_PROCESSES:-}
    # A worker has no HTTP port for the image's check to call.
    healthcheck:
      disable: true

  database:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: fractile
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}
      POSTGRES_DB: fractile
    volumes:
      - jobs:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "fractile"]
      interval: 3s
      retries: 20

volumes:
  jobs:
