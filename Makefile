# Each target installs what it needs into a local environment.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PYTEST := -m pytest -q -rfEs -n auto --maxprocesses 4

.PHONY: demo test test-all test-oldest proofs coq compatibility mutants lint bench

# The tests start many processes, which without bytecode would each compile the sources again.
test test-all test-oldest: export PYTHONDONTWRITEBYTECODE =

demo: $(VENV)/.base
	$(BIN)/exactlattice decode 'E7*' examples/rows.csv --format table
	$(BIN)/exactlattice histogram examples/survey.csv --total 100 --format table

test: $(VENV)/.extra-test
	$(BIN)/python $(PYTEST) -m quick

# Also the slow tests: the proofs and their solvers, typing, and those that compile more.
test-all: test $(VENV)/.extra-test-all
	$(BIN)/python $(PYTEST) -m 'not quick'

# The quick tests again, with every dependency and extra at its declared minimum.
test-oldest: $(VENV)/.oldest
	$(VENV)/oldest/bin/python $(PYTEST) -m quick

proofs: $(VENV)/.extra-proofs
	$(BIN)/python -m proofs $(ARGS)

# It needs Coq 8.16.
coq: $(VENV)/.base
	$(BIN)/python -m proofs.coq

# Compare how tables are read with earlier commits: by default, with each release.
compatibility: $(VENV)/.extra-test
	$(BIN)/python -m compatibility $(or $(COMMITS),e35b032 e3fae7c)

mutants: $(VENV)/.extra-test
	$(BIN)/python -m mutants $(ARGS)

lint: $(VENV)/.extra-test $(VENV)/.extra-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Two packages carry the real weights that are compressed. Only their data is read.
bench: $(VENV)/.extra-bench
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-deps wordllama g2p_en
	$(BIN)/python -m benchmarks $(ARGS)

$(VENV)/.base: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/.oldest: pyproject.toml
	$(PYTHON) -m venv --clear $(VENV)/oldest
	sed -nE 's/.*"([a-z0-9-]+)(\[.*\])?>=([0-9.]+)".*/\1==\3/p' pyproject.toml > $(VENV)/oldest/pins
	$(VENV)/oldest/bin/python -m pip install --quiet --disable-pip-version-check \
		--constraint $(VENV)/oldest/pins --editable '.[test]'
	touch $@

$(VENV)/.extra-%: $(VENV)/.base
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[$*]'
	touch $@
