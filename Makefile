PYTHON ?= python3
BIN := .venv/bin
RUNNABLE := .venv/runnable
READY := .venv/ready
JAVA_CLASSES := .venv/kafka.jsa
FAULTS := tests/faults/test_chaos.py
# The light tests need no server and have no deadline.
QUICK := $(addprefix tests/,airspace allocation formats negotiation simulation) \
	$(filter-out %/test_from_a_package.py,$(wildcard tests/methods/test_*.py))
LIGHT := $(QUICK) $(filter-out %/test_command.py %/test_server.py %/test_whole.py, \
	$(wildcard tests/study/test_*.py tests/exercise/test_*.py))

# With it, each of the tests' processes would compile anew all that pytest rewrites.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-quick lint bench chaos test-containers pins

demo: $(RUNNABLE)
	$(BIN)/fairslot demo

# The fault harness holds fairslot to deadlines, so it runs after the other tests with servers. The light tests run
# on the time that it leaves, and the pipe holds their report back until last.
test: SHELL := bash
test: $(READY) $(JAVA_CLASSES)
	@$(BIN)/pytest --numprocesses 3 --dist loadgroup --no-loadscope-reorder $(addprefix --ignore ,$(FAULTS) $(LIGHT))
	@set -o pipefail; nice -n 19 $(BIN)/pytest --numprocesses 2 --dist worksteal $(LIGHT) | { \
		$(BIN)/pytest $(FAULTS) </dev/null; status=$$?; cat; exit $$status; }

test-quick: $(READY)
	$(BIN)/pytest --numprocesses 2 $(QUICK) tests/release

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

# uv is many times faster than pip, but knows nothing of a mirror or a proxy that only pip has been told of.
# Four services start at once, and each would otherwise compile all that it imports.
install = { $(BIN)/uv pip install --python $(BIN)/python --compile-bytecode --constraint constraints.txt --editable $(1) \
	|| $(BIN)/pip install --disable-pip-version-check --constraint constraints.txt --editable $(1); } \
	&& $(BIN)/python -m compileall -q fairslot schemas services

$(RUNNABLE): pyproject.toml constraints.txt | $(BIN)/uv
	@echo "Installing fairslot into .venv (once only)"
	@$(call install,'.[all]')
	@touch $@

$(READY): pyproject.toml constraints.txt | $(BIN)/uv
	@echo "Installing fairslot and the tools for development into .venv (once only)"
	@$(call install,'.[dev]')
	@touch $(RUNNABLE) $@

$(JAVA_CLASSES): $(READY) fairslot/stack/kafka_jars.txt tests/class_archive.py
	$(BIN)/python -m tests.class_archive

$(BIN)/uv:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("fairslot needs Python 3.11 or later: make PYTHON=python3.11")'
	@echo "Making .venv, and fetching the installer uv into it"
	@test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@$(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt uv
