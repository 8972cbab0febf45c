FROM python:3.11-slim

WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY omp_rules omp_rules
COPY omp_sim omp_sim
COPY service service
COPY migrations migrations
RUN pip install --no-cache-dir --constraint constraints.txt ".[postgres,cluster]" \
    && useradd --create-home --uid 10001 omp

USER omp
WORKDIR /home/omp
EXPOSE 8000
CMD ["omp", "serve", "--host", "0.0.0.0"]
