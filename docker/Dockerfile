# JupyterLab with gpunets. From the repository's root:
#   docker build -f docker/Dockerfile --target cpu -t gpunets:cpu .
#   docker build -f docker/Dockerfile --target cuda -t gpunets:cuda .
FROM python:3.12-slim AS base
RUN useradd --create-home --uid 1000 researcher \
    && install -d -o researcher -g researcher /home/researcher/work
COPY pyproject.toml README.md LICENSE /opt/gpunets/
COPY gpunets /opt/gpunets/gpunets
COPY cpu_fallback /opt/gpunets/cpu_fallback
COPY --chown=researcher notebooks /home/researcher/work/notebooks
WORKDIR /home/researcher/work
EXPOSE 8888
# Jupyter makes a new token on each start, and prints it. It must listen on the container's own
# address to be reachable at all, so publish the port on 127.0.0.1 only.
CMD ["jupyter", "lab", "--ip=0.0.0.0", "--port=8888", "--no-browser"]

FROM base AS cuda
# cuda13 needs driver 580 or later and sm_75; cuda12 needs driver 525 or later.
ARG CUDA=cuda13
RUN pip install --no-cache-dir "/opt/gpunets[formats,notebooks,${CUDA}]"
# The CUDA libraries come as wheels; the container toolkit lends the driver.
ENV NVIDIA_DRIVER_CAPABILITIES=compute,utility XLA_PYTHON_CLIENT_PREALLOCATE=false
USER researcher

FROM base AS cpu
RUN pip install --no-cache-dir "/opt/gpunets[formats,notebooks]"
USER researcher
