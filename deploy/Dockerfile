# From the repository's root: docker build -f deploy/Dockerfile -t colony:0.3.0 .
FROM python:3.11.7-slim-bookworm AS build
RUN python -m venv /opt/colony
WORKDIR /src
COPY pyproject.toml constraints.txt README.md ./
COPY problems problems
COPY colony colony
COPY cluster cluster
RUN /opt/colony/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11.7-slim-bookworm
# KubeRay's health probes call wget.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends wget \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 1000 --create-home colony \
    && install -d -o colony -g colony /runs \
    && ln -s /opt/colony/bin/ray /opt/colony/bin/colony /usr/local/bin/ \
    && echo 'PATH=/opt/colony/bin:$PATH' > /etc/profile.d/colony.sh
COPY --from=build /opt/colony /opt/colony
ENV PATH=/opt/colony/bin:$PATH \
    COLONY_RUNS=/runs \
    RAY_AUTH_MODE=token \
    RAY_USAGE_STATS_ENABLED=0 \
    RAY_ROTATION_MAX_BYTES=20000000 \
    RAY_ROTATION_BACKUP_COUNT=2
USER 1000:1000
WORKDIR /home/colony
# These kernels serve nodes with the builder's kind of processor. Others compile their own at the first run.
RUN colony compile
CMD ["colony", "--help"]
