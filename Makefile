PYTHON ?= python3
SCALE ?= quick
BIN := .venv/bin
PACKAGES := algorithms cli configs experiments problems reports

.PHONY: install run test slow lint bench figures reference files stored

install: .venv/.installed

# Python compiles what it imports, which is far less than pip would.
.venv/.installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --no-compile --editable ".[fast]"
	touch $@

# Each further target installs the extras that it needs.
EXTRAS_dev := dev
EXTRAS_bench := bench
EXTRAS_figures := cutest,peers
.venv/.with-%: .venv/.installed
	$(BIN)/pip install --quiet --editable ".[$(EXTRAS_$*)]"
	touch $@

run: install
	$(BIN)/fomrun run configs/qcqp.yaml

# Several tests mostly wait, so two cores keep three processes busy.
test: .venv/.with-dev
	$(BIN)/pytest --numprocesses 3 --dist worksteal -m "not slow"

slow: .venv/.with-dev
	$(BIN)/pytest --numprocesses 3 --dist worksteal -m slow

# import-linter and mypy need the folders under the name they are installed by.
lint: .venv/.with-dev
	mkdir -p build/typing/fomrun
	cd build/typing/fomrun && ln -sf ../../../api/*.py . && ln -sfn ../../../api/_packing _packing
	$(foreach p,$(PACKAGES),ln -sfn ../../../$(p) build/typing/fomrun/$(p);)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PYTHONPATH=build/typing $(BIN)/lint-imports --no-cache
	$(BIN)/mypy --package fomrun --package benchmarks

# ONLY="kernels sweeps" picks some of the benchmarks. QP=FOLDER gives `qps` its files, and NL=FOLDER `models`.
bench: .venv/.with-bench
	$(BIN)/python -m benchmarks $(ONLY) $(if $(QP),--qp "$(QP)") $(if $(NL),--nl "$(NL)") $(if $(GRANSO),--granso "$(GRANSO)")

# The list of fomrun's own files, which are all that `fomrun pack` puts in its wheel
files:
	git ls-files api $(PACKAGES) | sed 's|^api/||' | LC_ALL=C sort > api/_packing/own_files.txt

# The rows behind `fomrun reproduce --stored`
stored: install
	$(BIN)/python -m fomrun.reports.verifying.stored results/paper

reference: install
	$(BIN)/python docs/make_reference.py

figures: .venv/.with-figures
	$(if $(filter quick paper,$(SCALE)),,$(error SCALE must be quick or paper))
	$(BIN)/fomrun figures $(if $(filter paper,$(SCALE)),--paper)
