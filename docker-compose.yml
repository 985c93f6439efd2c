# fairslot on one machine. docs/deployment.md says more.
#
#   docker compose up --detach
#   docker compose run --rm fairslot token     prints the manager's token
#   docker compose run --rm replay             replays the demo day

x-environment: &environment
  FAIRSLOT_KAFKA: kafka:19092
  FAIRSLOT_REDIS: redis://redis:6379/0
  FAIRSLOT_API: http://preference-collector:8000
  FAIRSLOT_LOG_LEVEL: ${FAIRSLOT_LOG_LEVEL:-INFO}

x-image: &image
  image: ${FAIRSLOT_IMAGE:-fairslot}
  pull_policy: never
  environment: *environment
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-service: &service
  <<: *image
  restart: unless-stopped
  depends_on:
    kafka: {condition: service_healthy}
    redis: {condition: service_healthy}

# The secret that signs tokens is made at the first start, and only these containers see it.
x-signing: &signing
  environment:
    <<: *environment
    TOKEN_SECRET_FILE: /var/lib/fairslot/token-secret
  volumes: ["secret:/var/lib/fairslot"]

services:
  kafka:
    image: apache/kafka:4.4.0
    restart: unless-stopped
    ports: ["127.0.0.1:${KAFKA_PORT:-9092}:9092"]
    volumes: ["kafka:/var/lib/kafka/data"]
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@127.0.0.1:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_INTER_BROKER_LISTENER_NAME: SERVICES
      KAFKA_LISTENERS: HOST://:9092,SERVICES://:19092,CONTROLLER://127.0.0.1:9093
      KAFKA_ADVERTISED_LISTENERS: HOST://127.0.0.1:${KAFKA_PORT:-9092},SERVICES://kafka:19092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: HOST:PLAINTEXT,SERVICES:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_OFFSETS_TOPIC_NUM_PARTITIONS: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: 0
      KAFKA_HEAP_OPTS: -Xmx512m
    healthcheck:
      test: [CMD, nc, -z, 127.0.0.1, "19092"]
      interval: 2s
      start_period: 90s

  redis:
    image: redis:7
    restart: unless-stopped
    # Kafka is the record. A snapshot only spares the workers a reading of the whole log.
    command: [redis-server, --save, "30", "1", --stop-writes-on-bgsave-error, "no"]
    volumes: ["redis:/data"]
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 2s
      start_period: 30s

  adl-ingest:
    <<: *service
    # For all four. Several builds of one name would race.
    build: {context: ., dockerfile: deploy/Dockerfile}
    command: [python, -m, fairslot_adl_ingest]

  fair-share:
    <<: *service
    command: [python, -m, fairslot_fair_share]

  allocator:
    <<: *service
    command: [python, -m, fairslot_allocator]

  preference-collector:
    <<: [*signing, *service]
    command: [python, -m, fairslot_preference_collector]
    ports: ["127.0.0.1:${API_PORT:-8000}:8000"]

  # The `fairslot` command, as the manager.
  fairslot: &command
    <<: [*signing, *image]
    profiles: [command]
    entrypoint: [sh, /usr/local/bin/entrypoint.sh, sh, -ec, 'FAIRSLOT_TOKEN=$$(fairslot token) exec fairslot "$$@"', --]
    healthcheck: {disable: true}

  replay:
    <<: *command
    profiles: [replay]
    image: ${FAIRSLOT_IMAGE:-fairslot}-replay
    build: {context: ., dockerfile: deploy/Dockerfile, args: {EXTRA: files}}
    command: [replay]
    depends_on:
      adl-ingest: {condition: service_healthy}
      fair-share: {condition: service_healthy}
      allocator: {condition: service_healthy}
      preference-collector: {condition: service_healthy}

  prometheus:
    image: prom/prometheus:v3.5.0
    profiles: [monitoring]
    restart: unless-stopped
    ports: ["127.0.0.1:${PROMETHEUS_PORT:-9090}:9090"]
    volumes: ["./deploy/prometheus:/etc/prometheus:ro", "prometheus:/prometheus"]

volumes:
  kafka:
  redis:
  secret:
  prometheus:
