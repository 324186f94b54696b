FROM python:3.11-slim AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/sidestep \
    && /opt/sidestep/bin/pip install --no-cache-dir --constraint constraints.txt ".[postgres]"

FROM python:3.11-slim
COPY --from=build /opt/sidestep /opt/sidestep
RUN useradd --uid 10001 --create-home sidestep && install -d -o sidestep -g sidestep /data /token
USER 10001
WORKDIR /data
VOLUME /data

# The server refuses to listen here until it is given a token or --no-auth.
ENV PATH=/opt/sidestep/bin:$PATH \
    SIDESTEP_HOST=0.0.0.0 \
    SIDESTEP_PORT=8000 \
    SIDESTEP_DB=/data/sidestep.db \
    SIDESTEP_STATE_DIR=/data/state
EXPOSE 8000

HEALTHCHECK --interval=5s --timeout=5s --start-period=30s \
    CMD ["python", "-c", "import http.client, os, sys; c = http.client.HTTPConnection('127.0.0.1', int(os.environ['SIDESTEP_PORT'])); c.request('GET', '/healthz'); sys.exit(c.getresponse().status != 200)"]
CMD ["sidestep-server"]
