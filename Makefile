PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed
# Two test workers on two cores leave no room for BLAS threads. The results do not depend on this.
export OMP_NUM_THREADS ?= 1

.PHONY: book test notebooks bench wheel-test lock

book: $(READY)
	$(BIN)/reinsure book

test: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest tests reinsure_lib notebooks/*.ipynb --nbval --nbval-current-env -n 2 --dist loadscope

# Refresh the committed executed notebooks: all of them, or `make notebooks ONLY=vajda`.
notebooks: $(READY)
	$(BIN)/python -m reinsure_lib.compendium._references $(ONLY)

bench: $(READY)
	$(BIN)/python -m tests.benchmarks $(ONLY)

wheel-test: $(READY)
	.ci/try-wheel

lock: $(READY)
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate \
		--all-extras pyproject.toml -o requirements.lock

# Without bytecode, every notebook's imports are several times slower.
$(READY): requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode -r requirements.lock -e .
	touch $@
