# PostgreSQL, the migration, the API and a worker. docs/deployment.md says how to run it.
x-build: &build
  context: .
  args:
    EXTRAS: ${OMP_EXTRAS-postgres,cluster}

x-omp: &omp
  build: *build
  init: true
  restart: unless-stopped
  stop_grace_period: 40s
  environment:
    OMP_DATABASE_URL: postgresql+psycopg://omp@postgres:5432/omp
    PGPASSWORD: ${POSTGRES_PASSWORD:?Put POSTGRES_PASSWORD in .env}
    OMP_OIDC_ISSUER: ${OMP_OIDC_ISSUER-}
    OMP_OIDC_CLIENT_ID: ${OMP_OIDC_CLIENT_ID-}
    OMP_OIDC_CLIENT_SECRET: ${OMP_OIDC_CLIENT_SECRET-}
    OMP_OIDC_ROLES: ${OMP_OIDC_ROLES-}
    OMP_OIDC_ROLES_CLAIM: ${OMP_OIDC_ROLES_CLAIM-}
    OMP_OIDC_SCOPES: ${OMP_OIDC_SCOPES-}
    OMP_NIGHTLY: ${OMP_NIGHTLY-0 2 * * *}
    FORWARDED_ALLOW_IPS: ${FORWARDED_ALLOW_IPS-127.0.0.1,::1}
    OMP_JOB_LEASE_SECONDS: ${OMP_JOB_LEASE_SECONDS-}
    OMP_JOB_PROCESSES: ${OMP_JOB_PROCESSES-}
    OMP_LOG_LEVEL: ${OMP_LOG_LEVEL-}
    OMP_RATE_LIMIT: ${OMP_RATE_LIMIT-}
    OMP_FAILED_SIGN_IN_LIMIT: ${OMP_FAILED_SIGN_IN_LIMIT-}
    OMP_RATE_LIMIT_LOOPBACK: ${OMP_RATE_LIMIT_LOOPBACK-}
    OMP_REQUIRE_TOKEN: ${OMP_REQUIRE_TOKEN-}
    OMP_METRICS_TOKEN: ${OMP_METRICS_TOKEN-}
    OMP_ROOT_PATH: ${OMP_ROOT_PATH-}
    OMP_DASK_SCHEDULER: ${OMP_DASK_SCHEDULER-}
    OMP_PUBLIC_URL: ${OMP_PUBLIC_URL-}
    OMP_NOTIFY: ${OMP_NOTIFY-}
  depends_on:
    migrate:
      condition: service_completed_successfully

x-dask: &dask
  build: *build
  init: true
  restart: unless-stopped
  profiles: [cluster]

services:
  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: omp
      POSTGRES_DB: omp
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Put POSTGRES_PASSWORD in .env}
    volumes:
      - record:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --port, "5432", --username, omp]
      interval: 5s
      retries: 12

  migrate:
    <<: *omp
    command: [omp, migrate]
    restart: "no"
    depends_on:
      postgres:
        condition: service_healthy

  api:
    <<: *omp
    command: [omp, serve, --host, 0.0.0.0, --port, "8000", --no-worker]
    ports:
      - 127.0.0.1:8000:8000
    healthcheck:
      test: [CMD, python, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/readyz', timeout=5)"]
      interval: 15s
      start_period: 20s

  worker:
    <<: *omp
    command: [omp, worker, --alive-file, worker-alive]
    healthcheck:
      test: [CMD, python, -c, "import os, sys, time; sys.exit(time.time() - os.path.getmtime('worker-alive') > 120)"]
      interval: 30s
      start_period: 20s

  # Dask runs whatever code reaches it, so its ports are never published.
  dask-scheduler:
    <<: *dask
    command: [dask, scheduler, --host, 0.0.0.0, --port, "8786", --no-dashboard, --dashboard-address, "127.0.0.1:0"]
    healthcheck:
      test: [CMD, python, -c, "import socket; socket.create_connection(('127.0.0.1', 8786), 5)"]
      interval: 15s

  dask-worker:
    <<: *dask
    command: [dask, worker, "tcp://dask-scheduler:8786", --nthreads, "1", --no-dashboard]
    deploy:
      replicas: 2
    depends_on:
      dask-scheduler:
        condition: service_healthy

volumes:
  record:
