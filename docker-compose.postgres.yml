# The same on PostgreSQL, with three replicas of the service:
#   docker compose -f docker-compose.yml -f docker-compose.postgres.yml up --build
x-replica: &replica
  environment:
    SIDESTEP_DB: postgresql://sidestep@postgres:5432/sidestep
    PGPASSWORD: ${POSTGRES_PASSWORD:-sidestep}
    SIDESTEP_TOKEN: ${SIDESTEP_TOKEN:-}
    SIDESTEP_TOKEN_FILE: /token/token
  depends_on:
    postgres:
      condition: service_healthy

services:
  # Only one container can hold the published port.
  sidestep:
    <<: *replica
    networks: [default, database]

  # The others answer to its name too, so Docker's DNS offers workers all of them.
  replica:
    <<: *replica
    build: .
    volumes:
      - token:/token
    networks:
      default:
        aliases: [sidestep]
      database: {}
    deploy:
      replicas: 2
    restart: unless-stopped

  postgres:
    image: postgres:17
    environment:
      POSTGRES_USER: sidestep
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-sidestep}
    networks: [database]
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, because the temporary server of the first start listens only on a socket.
      test: ["CMD", "pg_isready", "--host=127.0.0.1", "--username=sidestep"]
      interval: 2s
      retries: 30
    restart: unless-stopped

networks:
  database:
    internal: true

volumes:
  postgres:
  token:
