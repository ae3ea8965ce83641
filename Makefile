# Needs Python 3.11 or later: `make test PYTHON=python3.12` picks another than python3.
PYTHON ?= python3
VENV ?= .venv
ROUNDS ?= 20
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: demo test soak

demo: $(VENV)/.installed
	$(BIN)/railmilp solve station-89-demo
	@echo "Compiling the search kernels, once; Ctrl-C leaves that to the first long search."
	@$(BIN)/python -m railmilp.solvers.native

test: $(VENV)/.installed-for-tests
	$(BIN)/python -m pytest -q -n 2 --dist loadfile $(PYTEST_ARGS)

# The property tests alone, unseeded, on ROUNDS times as many examples, with bounds checks in the kernels.
soak: $(VENV)/.installed-for-tests
	export RAILMILP_CHECK_BOUNDS=1 && $(BIN)/python -m railmilp.solvers.native && \
	$(BIN)/python -m pytest -q -n 2 -m hypothesis --soak $(ROUNDS) $(PYTEST_ARGS)

$(VENV)/.created:
	@$(PYTHON) -c 'import sys; sys.exit("railmilp needs Python 3.11 or later: set PYTHON" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv $(VENV)
	@touch $@

$(VENV)/.installed: $(VENV)/.created pyproject.toml constraints.txt
	$(INSTALL) --editable .
	@touch $@

$(VENV)/.installed-for-tests: $(VENV)/.created pyproject.toml constraints.txt
	$(INSTALL) --editable '.[test]'
	@touch $@ $(VENV)/.installed
