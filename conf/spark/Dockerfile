# An image for conf/spark/kubernetes.conf. From the root of the repository:
#   docker build --file conf/spark/Dockerfile --tag REGISTRY/hedgerow:TAG .
# Spark's own Python image has Python 3.10, which is too old, so Spark is copied into a newer one.
# Give the version of the spark-submit that will start the jobs.
ARG SPARK_VERSION=4.1.2

FROM apache/spark:${SPARK_VERSION} AS spark

FROM python:3.11-bookworm AS build
ARG SPARK_VERSION
WORKDIR /source
COPY pyproject.toml CMakeLists.txt README.md ./
COPY conf conf
COPY pipeline pipeline
COPY schemas schemas
RUN python -m venv /opt/hedgerow \
 && /opt/hedgerow/bin/pip install --no-cache-dir . "pyspark==${SPARK_VERSION}" \
 && rm -r /opt/hedgerow/lib/python3.11/site-packages/pyspark/jars
COPY jobs /opt/hedgerow/jobs

FROM python:3.11-slim-bookworm
# Spark's entry point needs tini, and libnss-wrapper to run under any user id.
RUN apt-get update \
 && apt-get install --yes --no-install-recommends libnss-wrapper openjdk-17-jre-headless procps tini \
 && rm -r /var/lib/apt/lists \
 && useradd --system --uid 185 --home-dir /nonexistent spark
COPY --from=spark --chown=185:0 /opt/spark /opt/spark
COPY --from=spark /opt/entrypoint.sh /opt/decom.sh /opt/
COPY --from=build /opt/hedgerow /opt/hedgerow
ENV SPARK_HOME=/opt/spark PYSPARK_PYTHON=/opt/hedgerow/bin/python PATH=/opt/hedgerow/bin:$PATH
WORKDIR /opt/spark/work-dir
USER 185
ENTRYPOINT ["/opt/entrypoint.sh"]
