FROM python:3.11-slim

ENV PYTHONUNBUFFERED=1 \
    STUDBOOK_CACHE_DIR=/home/studbook/cache

WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY studbook studbook
COPY cli cli
COPY server server
COPY worker worker
COPY migrations migrations
RUN pip install --no-cache-dir --constraint constraints.txt . \
    && useradd --create-home --uid 10001 studbook \
    && install --directory --owner studbook "$STUDBOOK_CACHE_DIR"

USER studbook
WORKDIR /home/studbook
EXPOSE 8000
CMD ["studbook", "serve", "--host", "0.0.0.0", "--port", "8000"]
