PYTHON ?= python3
BIN := .venv/bin
# Without cached bytecode, every process that the tests start would compile its libraries again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: install demo lint test reference reproduce chaos bench

install: .venv/.installed

.venv/bin/uv:
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt uv

.venv/.installed: pyproject.toml constraints.txt | .venv/bin/uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --constraint constraints.txt --editable .
	touch $@

.venv/.installed-%: pyproject.toml constraints.txt | .venv/bin/uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --constraint constraints.txt --editable ".[$*]"
	touch $@

demo: .venv/.installed
	@$(BIN)/python examples/demo.py

lint: .venv/.installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

test: lint
	$(BIN)/python -m tests.support.browser
	$(BIN)/pytest --numprocesses 3 --dist worksteal

reference: .venv/.installed-test
	$(BIN)/python docs/write_reference.py

chaos: .venv/.installed-test
	$(BIN)/python -m tests.faults.chaos $(CHAOS)

reproduce: .venv/.installed
	$(BIN)/python -m reproductions $(REPRODUCE)

bench: .venv/.installed-bench
	$(BIN)/python -m benchmarks $(BENCH)
