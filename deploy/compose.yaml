# A head and workers on one Docker host. See docs/clusters.md.
x-node: &node
  image: colony:0.3.0
  init: true
  restart: unless-stopped
  shm_size: 1gb
  ulimits:
    nofile: 65536
  environment:
    RAY_AUTH_TOKEN: ${RAY_AUTH_TOKEN:?set RAY_AUTH_TOKEN to a long random word}

services:
  head:
    <<: *node
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    # The head offers no cores to workers, which leaves it to the queen.
    command:
      - ray
      - start
      - --block
      - --head
      - --port=6379
      - --dashboard-host=0.0.0.0
      - --num-cpus=0
      - --object-store-memory=500000000
    ports:
      - "127.0.0.1:8265:8265"
    volumes:
      - runs:/runs
    healthcheck:
      test: ["CMD", "wget", "-q", "-O", "/dev/null", "http://127.0.0.1:8265/api/gcs_healthz"]
      interval: 5s
      retries: 24

  worker:
    <<: *node
    command:
      - ray
      - start
      - --block
      - --address=head:6379
      - --num-cpus=${COLONY_WORKER_CORES:-2}
      - --object-store-memory=500000000
    depends_on:
      head:
        condition: service_healthy
    deploy:
      replicas: 2

volumes:
  runs:
