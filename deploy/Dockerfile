# From the project's root: docker build --file deploy/Dockerfile --tag hvrp .
FROM python:3.11-slim
ENV HVRP_CACHE_DIR=/var/cache/hvrp HVRP_STATE_DIR=/var/lib/hvrp/state
COPY . /usr/src/hvrp
RUN pip install --no-cache-dir --constraint /usr/src/hvrp/constraints.txt "/usr/src/hvrp[notify]" \
 && useradd --system --uid 990 --home-dir /var/lib/hvrp hvrp \
 && install -d -o hvrp /var/lib/hvrp /var/lib/hvrp-flower /var/cache/hvrp
USER hvrp
WORKDIR /var/lib/hvrp
RUN hvrp compile --portable
ENTRYPOINT ["hvrp"]
CMD ["worker"]
