PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready

.PHONY: demo drill test lint install clean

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

install: $(READY)

$(READY): pyproject.toml setup.py $(wildcard cython_core/*)
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[test]'
	touch $@

clean:
	rm -rf .venv build dist demo-output *.egg-info scmodule/kernels/*.so
