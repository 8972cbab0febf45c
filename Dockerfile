FROM python:3.11-slim

WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY omp_rules omp_rules
COPY omp_sim omp_sim
COPY service service
COPY migrations migrations
# Add `fit` for `omp fit` and the service's fits: --build-arg EXTRAS=postgres,cluster,fit
ARG EXTRAS=postgres,cluster
RUN pip install --no-cache-dir --constraint constraints.txt ".[${EXTRAS}]" \
    && useradd --create-home --uid 10001 omp

USER omp
WORKDIR /home/omp
EXPOSE 8000
CMD ["omp", "serve", "--host", "0.0.0.0"]
