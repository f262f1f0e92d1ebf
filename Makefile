PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready
TOOLS := .venv/tools

.PHONY: demo drill test lint benchmarks generated install develop lowest clean

demo: $(READY)
	$(BIN)/scrupture demo --output demo-output

drill: $(READY)
	$(BIN)/scrupture demo --console --output demo-output $(if $(SCENARIO),--scenario $(SCENARIO))

test: $(TOOLS)
	$(BIN)/pytest -n 2 --dist loadfile

lint: $(TOOLS)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Pyrocko, the peer of the first two, is optional: see benchmarks/kernel.py.
benchmarks: $(TOOLS)
	$(BIN)/python benchmarks/kernel.py
	if $(BIN)/python -c "import pyrocko" 2>/dev/null; then $(BIN)/python benchmarks/imaging.py; fi
	$(BIN)/python benchmarks/analysis.py $(wildcard ../shared/data/events/2011-tohoku)
	$(BIN)/python benchmarks/source.py
	$(BIN)/python benchmarks/long_period.py
	$(BIN)/python benchmarks/tsunami.py
	if command -v chromium >/dev/null; then $(BIN)/python benchmarks/console.py; fi

generated: $(READY)
	$(BIN)/python -m scmodule.config.manual
	$(BIN)/python -m scmodule.formats.results.schema

install: $(READY)

# With the tools for tests and checks.
develop: $(TOOLS)

lowest: $(READY)
	PYTHON=$(PYTHON) .ci/lowest

$(READY): pyproject.toml setup.py $(wildcard cython_core/*)
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

$(TOOLS): $(READY)
	$(BIN)/pip install --quiet --editable '.[test]'
	touch $@

clean:
	rm -rf .venv build dist demo-output *.egg-info scmodule/kernels/*.so
