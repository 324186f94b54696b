# The service on http://127.0.0.1:8000, and a worker that tunes a simulated production line:
#   docker compose up --build
#   docker compose exec sidestep cat /token/token    # what the dashboard and other workers ask for
services:
  sidestep:
    build: .
    # Docker before 28 lets the local network reach a port published on 127.0.0.1, so there is
    # always a token: yours, or else one that the first start makes.
    environment:
      SIDESTEP_TOKEN: ${SIDESTEP_TOKEN:-}
      SIDESTEP_TOKEN_FILE: /token/token
    ports:
      - "127.0.0.1:8000:8000"
    volumes:
      - studies:/data
      - token:/token
    restart: unless-stopped

  worker:
    build: .
    command: ["sidestep", "demo", "--url", "http://sidestep:8000", "--seed", "1"]
    # A new container with the same name and volume takes over the trials that the last one held.
    hostname: worker
    environment:
      SIDESTEP_TOKEN: ${SIDESTEP_TOKEN:-}
      SIDESTEP_TOKEN_FILE: /token/token
    volumes:
      - unsent-readings:/data
      - token:/token:ro
    healthcheck:
      disable: true
    depends_on:
      sidestep:
        condition: service_healthy

volumes:
  studies:
  token:
  unsent-readings:
