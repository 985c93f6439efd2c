# One image for all four services. From the repository's root: docker build -f deploy/Dockerfile -t fairslot .
FROM python:3.11-slim AS build
WORKDIR /source
COPY constraints.txt ./
RUN pip install --no-cache-dir --constraint constraints.txt uv && uv venv /opt/fairslot
ENV VIRTUAL_ENV=/opt/fairslot UV_CONSTRAINT=constraints.txt UV_BUILD_CONSTRAINT=constraints.txt
ENV UV_COMPILE_BYTECODE=1 UV_NO_CACHE=1

# The dependencies come before the source, so that a change to the source does not install them again.
COPY pyproject.toml ./
RUN uv pip install --requirements pyproject.toml --extra services
# `files` adds what `fairslot replay` needs to read schedules.
ARG EXTRA=services
RUN uv pip install --requirements pyproject.toml --extra "$EXTRA"
COPY . .
RUN uv pip install --no-deps .

FROM python:3.11-slim
RUN useradd --uid 10001 --no-create-home fairslot && install --directory --owner fairslot --mode 700 /var/lib/fairslot
COPY deploy/entrypoint.sh /usr/local/bin/entrypoint.sh
COPY --from=build /opt/fairslot /opt/fairslot
ENV PATH=/opt/fairslot/bin:$PATH FAIRSLOT_HOST=0.0.0.0 FAIRSLOT_PORT=8000
# By number, so that Kubernetes can tell that it is not root.
USER 10001
EXPOSE 8000
HEALTHCHECK --interval=5s --timeout=5s --start-period=90s \
    CMD ["python", "-Sc", "import os, http.client as h; c = h.HTTPConnection('127.0.0.1', int(os.environ['FAIRSLOT_PORT'])); c.request('GET', '/readyz'); os._exit(c.getresponse().status != 200)"]
ENTRYPOINT ["sh", "/usr/local/bin/entrypoint.sh"]
CMD ["python", "-m", "fairslot_preference_collector"]
