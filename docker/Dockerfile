# Build from the project's root: docker build --file docker/Dockerfile .

FROM python:3.12-slim-bookworm AS build
RUN python -m venv /opt/peergrade
WORKDIR /source
COPY . .
# requirements.txt also pins the test tools. As constraints, it fixes versions and adds nothing.
RUN /opt/peergrade/bin/pip install --no-cache-dir --constraint requirements.txt \
    ".[lti,metrics,s3,server,sso]"

FROM python:3.12-slim-bookworm
# For slides, and documents with charts.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends \
        fonts-liberation libreoffice-impress libreoffice-math libreoffice-writer \
    && rm -rf /var/lib/apt/lists/*
RUN useradd --uid 10001 --user-group --home-dir /data peergrade \
    && install --directory --owner peergrade --group peergrade --mode 700 /data
COPY --from=build /opt/peergrade /opt/peergrade
COPY --chmod=755 docker/entrypoint /usr/local/bin/entrypoint
ENV PATH=/opt/peergrade/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    PEERGRADE_DATA_DIR=/data \
    PEERGRADE_WEB_BIND=0.0.0.0:8000
USER 10001:10001
WORKDIR /data
VOLUME /data
EXPOSE 8000
ENTRYPOINT ["entrypoint"]
CMD ["web"]
