# docker compose -f docker/compose.yaml up cpu     (or cuda), then open the address that it prints.
name: gpunets

services:
  cpu:
    profiles: [cpu]
    build: { context: .., dockerfile: docker/Dockerfile, target: cpu }
    ports: ["127.0.0.1:8888:8888"]
    volumes: ["work:/home/researcher/work"]

  cuda:
    profiles: [cuda]
    build:
      context: ..
      dockerfile: docker/Dockerfile
      target: cuda
      args: { CUDA: "${CUDA:-cuda13}" }
    ports: ["127.0.0.1:8888:8888"]
    volumes: ["work:/home/researcher/work"]
    deploy:
      resources:
        reservations:
          devices: [{ driver: nvidia, count: all, capabilities: [gpu] }]

volumes:
  work:
