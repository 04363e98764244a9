# fem_melt with DOLFINx, PETSc and MPICH, for Linux x86-64. docker/check builds it and tries it.
ARG BASE=docker.io/library/debian:trixie-slim
# The wheel of DOLFINx exists for no other platform, so an ARM machine emulates this one.
ARG PLATFORM=linux/amd64
FROM --platform=${PLATFORM} ${BASE}

RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends \
        ca-certificates gcc libc6-dev python3-dev python3-venv \
    && rm -rf /var/lib/apt/lists/*

ENV PATH=/opt/venv/bin:/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin \
    FEM_MELT_CACHE=/var/cache/fem_melt MPLCONFIGDIR=/tmp/matplotlib XDG_CACHE_HOME=/tmp/cache LANG=C.UTF-8

COPY requirements.txt /opt/fem_melt/
COPY pyproject.toml README.md LICENSE /opt/fem_melt/
COPY fem_melt /opt/fem_melt/fem_melt
RUN --mount=type=bind,source=docker/wheels,target=/wheels \
    if ls /wheels/*.whl >/dev/null 2>&1; then export PIP_NO_INDEX=1 PIP_FIND_LINKS=/wheels; fi \
    && python3 -m venv /opt/venv \
    && pip install --quiet --no-cache-dir --requirement /opt/fem_melt/requirements.txt --editable /opt/fem_melt

# The usual forms are compiled now, by solving, so few runs wait for them. Any user may add to the cache.
RUN for degree in $(seq 10); do \
        fem-melt run --material tin --radius 10nm --superheat 10K --rtol 1e-2 --degree $degree >/dev/null || exit; \
    done \
    && fem-melt run --material tin --radius 10nm --superheat 10K --tau 100ps >/dev/null \
    && fem-melt run --material gold --diameter 50nm --medium water --wavelength 532nm \
        --pulse-duration 100fs --fluence 4mJ/cm2 >/dev/null \
    && chmod -R a+rwX "$FEM_MELT_CACHE" \
    && rm -rf /tmp/matplotlib /tmp/cache \
    && useradd --create-home --uid 1000 melt \
    && install -d -o melt /results

COPY run CITATION.cff /opt/fem_melt/
COPY demos /opt/fem_melt/demos
COPY docs /opt/fem_melt/docs
COPY meshes /opt/fem_melt/meshes
COPY tests /opt/fem_melt/tests

USER melt
WORKDIR /results
CMD ["fem-melt", "--help"]
