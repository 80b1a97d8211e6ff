PYTHON ?= python3
SCALE ?= quick
BIN := .venv/bin
PACKAGES := algorithms cli configs experiments problems reports

.PHONY: install run test lint bench figures

install: .venv/.installed

.venv/.installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable ".[fast,dev]"
	touch $@

.venv/.bench: .venv/.installed
	$(BIN)/pip install --quiet --editable ".[bench]"
	touch $@

run: install
	$(BIN)/fomrun run configs/qcqp.yaml

test: install
	$(BIN)/pytest --numprocesses 2

# mypy needs the folders under the name they are installed by.
lint: install
	mkdir -p build/typing/fomrun
	$(foreach p,$(PACKAGES),ln -sfn ../../../$(p) build/typing/fomrun/$(p);)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --package fomrun --package benchmarks

# ONLY="kernels sweeps" picks some of the benchmarks.
bench: .venv/.bench
	$(BIN)/python -m benchmarks $(ONLY)

figures: install
	$(if $(filter quick paper,$(SCALE)),,$(error SCALE must be quick or paper))
	$(BIN)/fomrun figures $(if $(filter paper,$(SCALE)),--paper)
