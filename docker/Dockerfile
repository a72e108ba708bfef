# Four images, chosen with --target: vexa, gepar, amps and e2sim. They share every layer but e2sim's last two.
# The context is the repository's root. BASE may be any Debian image with Python 3.11 to 3.13 and its venv.
ARG BASE=python:3.11-slim-bookworm

FROM ${BASE} AS base
# Kernels are kept by the processor's model, and "generic" is the same on every node.
# Libraries' worker threads would only fight each other for the container's share of the cores.
ENV PATH=/opt/vrcg/bin:/opt/venv/bin:$PATH \
    PYTHONPATH=/opt/vrcg \
    PYTHONUNBUFFERED=1 \
    NUMBA_CACHE_DIR=/opt/vrcg/kernels \
    NUMBA_CPU_NAME=generic \
    OMP_NUM_THREADS=1 \
    OPENBLAS_NUM_THREADS=1


FROM base AS dependencies
# For strip. Debian withdraws old versions, so none can be pinned.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install -y --no-install-recommends binutils \
    && rm -rf /var/lib/apt/lists/*
WORKDIR /src
COPY docker/build-tools.txt ./
RUN python3 -m venv /opt/tools \
    && /opt/tools/bin/pip install --no-cache-dir --require-hashes -r build-tools.txt \
    && python3 -m venv --without-pip /opt/venv
ENV UV_PYTHON=/opt/venv/bin/python UV_NO_CACHE=1 UV_BUILD_CONSTRAINT=/src/build-tools.txt
COPY requirements/runtime.txt docker/analysis.txt docker/install.sh ./
RUN UV=/opt/tools/bin/uv sh install.sh /opt/venv /opt/analysis


FROM dependencies AS build
COPY pyproject.toml README.md docker/compile_kernels.py ./
COPY xapps xapps
COPY e2sim e2sim
COPY vrcg vrcg
RUN /opt/tools/bin/uv pip install --compile-bytecode --no-deps --target /opt/vrcg . \
    && python -P compile_kernels.py \
    && chmod -R a+rX /opt/vrcg/kernels


FROM base AS runtime
# Two layers, so that a change to our code leaves the large one as it is.
COPY --from=dependencies /opt/venv /opt/venv
COPY --from=build /opt/vrcg /opt/vrcg
ENV HOME=/tmp
USER 10001:10001


FROM runtime AS xapp
ENV VRCG_BIND=0.0.0.0
EXPOSE 4560 4561 8080


FROM xapp AS vexa
LABEL org.opencontainers.image.title="VEXA" \
      org.opencontainers.image.description="xApp: admission, cells, PRB quotas and video quality"
CMD ["vrcg-vexa"]


FROM xapp AS gepar
LABEL org.opencontainers.image.title="GEPAR" \
      org.opencontainers.image.description="xApp: game engine placement and routing"
CMD ["vrcg-gepar"]


FROM xapp AS amps
LABEL org.opencontainers.image.title="AMPS" \
      org.opencontainers.image.description="xApp: object resolutions, render phases and slot plans"
CMD ["vrcg-amps"]


FROM runtime AS e2sim
LABEL org.opencontainers.image.title="e2sim" \
      org.opencontainers.image.description="The E2 simulator. Also runs the RIC stand-in, redis-server and every vrcg command"
USER 0:0
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install -y --no-install-recommends redis-server \
    && rm -rf /var/lib/apt/lists/*
COPY --from=dependencies /opt/analysis /opt/analysis
USER 10001:10001
ENV PYTHONPATH=/opt/vrcg:/opt/analysis VRCG_SIM_BIND=0.0.0.0 VRCG_RIC_BIND=0.0.0.0
EXPOSE 8080 50051
CMD ["vrcg-e2sim"]
