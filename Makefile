PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test lint clean

demo: $(VENV)/installed
	mkdir -p demo
	$(BIN)/bnp generate tree-cover --seed 1 -o demo/network.graphml
	$(BIN)/bnp solve tree-cover demo/network.graphml --json demo/cover.json --plot demo/cover.png
	@echo "The picture is demo/cover.png."

test: $(VENV)/installed
	$(BIN)/pytest -q -n auto --dist worksteal

# The folders install inside one package, so mypy reads a tree of links in that shape.
lint: $(VENV)/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build/typed && mkdir -p build/typed
	cp -rs "$(CURDIR)/bnp" build/typed/
	for folder in pricers branching separators models benchmarks; do \
		cp -rs "$(CURDIR)/$$folder" build/typed/bnp/; done
	cd build/typed && "$(abspath $(BIN))/mypy" --config-file ../../pyproject.toml -p bnp

clean:
	rm -rf $(VENV) build demo

$(VENV)/installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "bnp needs Python 3.11 or later; name one with PYTHON=")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --no-compile --editable ".[dev]"
	touch $@
