PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready

.PHONY: demo test lint bench chaos test-containers pins

demo: $(READY)
	$(BIN)/fairslot demo

test: $(READY)
	$(BIN)/pytest

# Needs Docker: the pipeline's tests on testcontainers, and a whole program through the Compose file.
test-containers: $(READY)
	$(BIN)/pytest --fairslot-containers tests/deploy/test_compose.py tests/pipeline

lint: $(READY)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy --strict fairslot schemas services chaos
	$(BIN)/lint-imports

chaos: $(READY)
	$(BIN)/python -m chaos

bench: $(READY)
	$(BIN)/python -m benchmarks

# Moves every dependency to its newest version.
pins: $(READY)
	$(BIN)/uv pip compile --quiet --upgrade --universal --python-version 3.11 --no-header --no-annotate \
		--extra dev --output-file constraints.txt pyproject.toml

$(READY): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("fairslot needs Python 3.11 or later: make PYTHON=python3.11")'
	@echo "Installing fairslot and its dependencies into .venv (once only)"
	@test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@$(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable '.[dev]'
	@touch $@
