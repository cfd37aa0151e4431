# The production set-up on one machine, published on loopback only:
#   POSTGRES_PASSWORD=... docker compose -f deploy/compose.yaml up --build
x-crosshall: &crosshall
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  environment:
    DATABASE_URL: "postgresql://crosshall:${POSTGRES_PASSWORD:?choose one, of letters and digits}@postgres/crosshall"
    REDIS_URL: redis://redis
    CROSSHALL_URL: ${CROSSHALL_URL:-http://localhost:8000}
    # A proxy on the host reaches the containers from this network's gateway.
    CROSSHALL_TRUSTED_PROXIES: ${CROSSHALL_TRUSTED_PROXIES:-172.29.67.1}
    CROSSHALL_METRICS_TOKEN: ${CROSSHALL_METRICS_TOKEN:-}
  volumes:
    - home:/var/lib/crosshall
  depends_on:
    postgres:
      condition: service_healthy
    redis:
      condition: service_started
  healthcheck:
    test: ["CMD", "python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/healthz')"]
    interval: 5s
  restart: unless-stopped
  stop_grace_period: 40s

services:
  web:
    <<: *crosshall
    command: serve --role web --host 0.0.0.0 --port 8000
    ports:
      - "127.0.0.1:8000:8000"
  fix:
    <<: *crosshall
    command: serve --role fix --host 0.0.0.0 --port 8000 --fix-port 9878
    ports:
      - "127.0.0.1:9878:9878"
  sequencer:
    <<: *crosshall
    command: serve --role sequencer --host 0.0.0.0 --port 8000
    deploy:
      replicas: 2
  jobs:
    <<: *crosshall
    command: serve --role worker --role beat --host 0.0.0.0 --port 8000
  postgres:
    image: postgres:15
    environment:
      POSTGRES_USER: crosshall
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "crosshall"]
      interval: 2s
      retries: 30
    restart: unless-stopped
  redis:
    image: redis:7
    # It holds nothing that the journal cannot give back.
    command: ["redis-server", "--save", ""]
    restart: unless-stopped

networks:
  default:
    ipam:
      config:
        - subnet: 172.29.67.0/24
          gateway: 172.29.67.1

volumes:
  home:
  database:
