PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint lab replicate bench

demo: .venv/has-package
	$(BIN)/workbench fit senate109 --out out

test: lint
	$(BIN)/pytest -n 2 --dist loadscope
	$(BIN)/workbench replicate --quick --fresh --out out/replication

lint: .venv/has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

lab: .venv/has-notebook
	$(BIN)/workbench lab --dir notebooks

replicate: .venv/has-replication
	$(BIN)/workbench replicate --fresh --out replication/results

bench: .venv/has-test
	$(BIN)/python -m replication.benchmarks $(ONLY)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/has-package: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
