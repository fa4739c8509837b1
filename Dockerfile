FROM python:3.12-slim AS build
WORKDIR /source
ENV UV_PROJECT_ENVIRONMENT=/opt/fractile UV_COMPILE_BYTECODE=1 UV_LINK_MODE=copy UV_PYTHON_DOWNLOADS=never
RUN pip install --no-cache-dir uv==0.13.15
# Dependencies come first, so that a change to the code does not install them again.
COPY pyproject.toml uv.lock ./
RUN uv sync --frozen --no-dev --no-install-project
COPY README.md ./
COPY fractile fractile
COPY schemas schemas
COPY service service
COPY solvers solvers
RUN uv sync --frozen --no-dev --no-editable

FROM python:3.12-slim
RUN useradd --uid 10001 --create-home fractile && install -d -o fractile /data
COPY --from=build /opt/fractile /opt/fractile
ENV PATH=/opt/fractile/bin:$PATH FRACTILE_DATABASE_URL=sqlite:////data/jobs.sqlite
USER 10001
WORKDIR /data
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=5s --start-period=30s \
    CMD ["python", "-c", "import urllib.request; urllib.request.build_opener(urllib.request.ProxyHandler({})).open('http://127.0.0.1:8000/healthz', timeout=3)"]
CMD ["fractile", "serve", "--host", "0.0.0.0", "--port", "8000"]
