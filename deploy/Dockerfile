# From the root of the repository:  docker build --file deploy/Dockerfile --tag guessbound .
FROM python:3.11-slim AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/guessbound \
 && /opt/guessbound/bin/pip install --no-cache-dir --requirement requirements.txt .

FROM python:3.11-slim
RUN useradd --uid 10001 --user-group --home-dir /var/lib/guessbound --no-create-home guessbound \
 && install --directory --mode 700 --owner 10001 --group 10001 /var/lib/guessbound
COPY --from=build /opt/guessbound /opt/guessbound
ENV PATH=/opt/guessbound/bin:$PATH \
    GUESSBOUND_HOME=/var/lib/guessbound \
    MPLCONFIGDIR=/tmp/matplotlib
USER 10001:10001
VOLUME /var/lib/guessbound
EXPOSE 8470
HEALTHCHECK --start-period=30s --timeout=10s \
    CMD ["python", "-c", "import urllib.request as u; u.build_opener(u.ProxyHandler({})).open('http://127.0.0.1:8470/readyz')"]
ENTRYPOINT ["guessbound"]
CMD ["serve"]
