# The service on http://127.0.0.1:8000, and a worker that tunes a simulated production line:
#   docker compose up --build
services:
  sidestep:
    build: .
    # Only this machine and these containers can reach it. A token still applies if one is set.
    command: ["sidestep-server", "--no-auth"]
    environment:
      SIDESTEP_ALLOWED_HOSTS: sidestep
      SIDESTEP_TOKEN: ${SIDESTEP_TOKEN:-}
    ports:
      - "127.0.0.1:8000:8000"
    volumes:
      - studies:/data
    restart: unless-stopped

  worker:
    build: .
    command: ["sidestep", "demo", "--url", "http://sidestep:8000", "--seed", "1"]
    # A new container with the same name and volume takes over the trials that the last one held.
    hostname: worker
    environment:
      SIDESTEP_TOKEN: ${SIDESTEP_TOKEN:-}
    volumes:
      - unsent-readings:/data
    healthcheck:
      disable: true
    depends_on:
      sidestep:
        condition: service_healthy

volumes:
  studies:
  unsent-readings:
