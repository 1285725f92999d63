FROM python:3.12-slim AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY migrations migrations
COPY millmix millmix
COPY solver solver
COPY service service
RUN python -m venv /opt/millmix \
    && /opt/millmix/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.12-slim
RUN useradd --system --uid 10001 --home-dir /var/lib/millmix millmix \
    && install -d -o millmix -m 700 /var/lib/millmix /var/cache/millmix
COPY --from=build /opt/millmix /opt/millmix
# Any address but loopback makes keys compulsory.
ENV PATH=/opt/millmix/bin:$PATH \
    MILLMIX_HOST=0.0.0.0 \
    MILLMIX_PORT=8000 \
    MILLMIX_DATA_DIR=/var/lib/millmix \
    MILLMIX_CACHE_DIR=/var/cache/millmix
USER 10001
WORKDIR /var/lib/millmix
# Kernels are compiled for the processor they run on, so at the first start and not in the build.
VOLUME ["/var/lib/millmix", "/var/cache/millmix"]
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=180s \
    CMD ["python", "-c", "import os, urllib.request as web; web.build_opener(web.ProxyHandler({})).open('http://127.0.0.1:' + os.environ['MILLMIX_PORT'] + '/readyz')"]
ENTRYPOINT ["millmix"]
CMD ["serve"]
