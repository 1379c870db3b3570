PYTHON ?= python3
CASES ?= ../shared/data/wang2020
BIN := .venv/bin
# With an NVIDIA driver, CuPy for its CUDA version is installed too.
CUDA ?= $(shell nvidia-smi 2>/dev/null | sed -n 's/.*CUDA Version: *\(1[23]\).*/cuda\1/p')

.PHONY: demo test manual lint bench verify thesis

demo: .venv/has-product
	$(BIN)/raytrace run demo -o demo.h5 --plot demo.png

test: .venv/has-test
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile

manual: .venv/has-test
	$(BIN)/python -m tests.manual

lint: .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# PARTS=throughput runs only that; STRACE=path times SolTrace too.
bench: .venv/has-bench
	$(BIN)/python -m benchmarks $(PARTS) $(if $(STRACE),--strace $(STRACE))

thesis: .venv/has-product
	$(BIN)/python examples/thesis.py build/thesis

verify: .venv/has-product
	$(BIN)/python -m benchmarks.wang2020 $(CASES)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/has-product: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".$(if $(CUDA),[$(CUDA)])"
	touch $@

.venv/has-%: .venv/has-product
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
