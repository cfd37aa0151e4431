PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# The tests start many processes, and without stored bytecode each compiles the whole project again.
unexport PYTHONDONTWRITEBYTECODE
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint requirements.lock
# Several times quicker, but it ignores pip's configuration, so pip is the fallback.
QUICK_INSTALL := $(BIN)/uv pip install --quiet --python $(BIN)/python --constraint requirements.lock
# More than two cores can keep busy, since browser and process tests spend much of their time waiting.
WORKERS ?= --numprocesses 3 --dist loadfile --no-loadscope-reorder

.PHONY: help demo test test-postgresql test-release test-nginx test-lowest compatibility lint fix-acceptance bench lock

help:  ## List these targets
	@sed -n 's/^\([a-z-]*\):.*## \(.*\)/  make \1: \2/p' Makefile

demo: $(VENV)/.installed  ## Run a populated venue with robot counterparties (PORT=8000)
	@$(BIN)/crosshall demo $(if $(PORT),--port $(PORT))

test: $(VENV)/.installed-dev  ## Run the tests (ARGS are passed to pytest)
	$(BIN)/python -m pytest $(WORKERS) $(ARGS)

test-postgresql: $(VENV)/.installed-dev  ## Run the database tests again, on a private PostgreSQL server
	$(BIN)/python -m tests.support.backends $(WORKERS) $(if $(WORKERS),--maxprocesses 2) $(ARGS)

test-release: $(VENV)/.installed-dev  ## Install from the wheel and from git, and run each as a demo and in production
	$(BIN)/python -m pytest tests/release/installed.py

test-nginx: $(VENV)/.installed-dev  ## Trade through deploy/nginx.conf (needs nginx and libnginx-mod-stream)
	$(BIN)/python -m pytest tests/release/behind_nginx.py

test-lowest: $(VENV)/.installed-dev  ## Run the tests on the lowest versions that pyproject.toml allows
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(VENV)/lowest
	$(BIN)/uv pip compile --quiet --resolution lowest-direct pyproject.toml --output-file $(VENV)/lowest/pins
	$(BIN)/uv pip install --quiet --python $(VENV)/lowest --constraint $(VENV)/lowest/pins --editable '.[dev]'
	$(VENV)/lowest/bin/python -m pytest $(WORKERS) $(ARGS)

compatibility: $(VENV)/.installed-dev  ## Check that what earlier releases offered and stored still works
	$(BIN)/python -m pytest tests/compatibility $(ARGS)

lint: $(VENV)/.installed-dev  ## Check style, types, layers and migrations
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	CROSSHALL_HOME=$(VENV)/home $(BIN)/mypy
	$(BIN)/lint-imports
	CROSSHALL_HOME=$(VENV)/home $(BIN)/crosshall makemigrations --check --dry-run

fix-acceptance: $(VENV)/.installed-dev  ## Run the QuickFIX-format scripts in the folder DEFS against the FIX layer
	$(if $(DEFS),,$(error Name the folder of scripts: make fix-acceptance DEFS=folder))
	@$(BIN)/python -m tests.fix.acceptance "$(DEFS)"

bench: $(VENV)/.installed-dev  ## Print each figure beside its peer (ARGS names benchmarks; ARGS=--help lists them)
	@$(BIN)/python -m benchmarks $(ARGS)

lock: $(BIN)/python  ## Pin pyproject.toml's dependencies again
	$(INSTALL) uv
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --all-extras --no-annotate \
		--custom-compile-command "make lock" pyproject.toml --output-file requirements.lock

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Crosshall needs Python 3.11 or later. Name one: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml requirements.lock | $(BIN)/python
	@echo "Installing Crosshall into $(VENV). This takes a minute, once."
	@$(INSTALL) --editable .
	@touch $@

$(VENV)/.installed-dev: pyproject.toml requirements.lock | $(BIN)/python
	@echo "Installing Crosshall and its test tools into $(VENV)."
	@$(INSTALL) uv
	@$(QUICK_INSTALL) --editable '.[dev,bench]' || $(INSTALL) --no-compile --editable '.[dev,bench]'
	@touch $@ $(VENV)/.installed
