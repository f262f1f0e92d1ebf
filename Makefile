PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready

.PHONY: demo drill test lint benchmarks generated install clean

demo: $(READY)
	$(BIN)/scrupture demo --output demo-output

drill: $(READY)
	$(BIN)/scrupture demo --console --output demo-output $(if $(SCENARIO),--scenario $(SCENARIO))

test: $(READY)
	$(BIN)/pytest -n 2 --dist loadfile

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Pyrocko, the peer of the first two, is optional: see benchmarks/kernel.py.
benchmarks: $(READY)
	$(BIN)/python benchmarks/kernel.py
	if $(BIN)/python -c "import pyrocko" 2>/dev/null; then $(BIN)/python benchmarks/imaging.py; fi
	$(BIN)/python benchmarks/analysis.py $(wildcard ../shared/data/events/2011-tohoku)
	$(BIN)/python benchmarks/source.py
	$(BIN)/python benchmarks/tsunami.py
	if command -v chromium >/dev/null; then $(BIN)/python benchmarks/console.py; fi

generated: $(READY)
	$(BIN)/python -m scmodule.config.manual
	$(BIN)/python -m scmodule.formats.results.schema

install: $(READY)

$(READY): pyproject.toml setup.py $(wildcard cython_core/*)
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[test]'
	touch $@

clean:
	rm -rf .venv build dist demo-output *.egg-info scmodule/kernels/*.so
