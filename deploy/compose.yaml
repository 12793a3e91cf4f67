# Needs REDIS_PASSWORD and FLOWER_PASSWORD in deploy/.env: see docs/deploying.md.
name: hvrp

x-hvrp: &hvrp
  build: { context: .., dockerfile: deploy/Dockerfile }
  init: true
  restart: unless-stopped
  depends_on: [redis]
  environment: &environment
    HVRP_BROKER_URL: redis://:${REDIS_PASSWORD:?set it in deploy/.env}@redis:6379/0

services:
  redis:
    image: redis:7
    user: redis
    restart: unless-stopped
    environment:
      REDIS_PASSWORD: ${REDIS_PASSWORD:?set it in deploy/.env}
    # The settings go in by standard input, which keeps the password off the command line.
    command:
      - sh
      - -c
      - |
        exec redis-server - <<END
        bind 0.0.0.0
        port 6379
        requirepass $$REDIS_PASSWORD
        appendonly yes
        maxmemory-policy noeviction
        END
    ports: ["127.0.0.1:6390:6379"]
    volumes: ["redis:/data"]

  head:
    <<: *hvrp
    command: [up, --no-flower, --results, /var/lib/hvrp/results]
    environment:
      <<: *environment
      HVRP_NOTIFY_URL: ${HVRP_NOTIFY_URL:-}
    volumes: ["head:/var/lib/hvrp"]

  worker:
    <<: *hvrp
    command: [worker, --concurrency, "1"]

  flower:
    <<: *hvrp
    command: [flower, --bind, 0.0.0.0, --port, "5555"]
    environment:
      <<: *environment
      HVRP_FLOWER_PASSWORD: ${FLOWER_PASSWORD:?set it in deploy/.env}
      HVRP_STATE_DIR: /var/lib/hvrp-flower/state
    ports: ["127.0.0.1:5555:5555"]
    # It serves the results folders from where the head has written them.
    volumes: ["head:/var/lib/hvrp:ro", "flower:/var/lib/hvrp-flower"]

volumes: { redis: {}, head: {}, flower: {} }
