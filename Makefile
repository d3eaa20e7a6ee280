PYTHON ?= python3
STORE ?= store
BIN := .venv/bin
LAB := .venv/lab
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

# ARCHIVE is one folder, whose name may have spaces, or else several.
ARCHIVES = $(if $(shell test -e "$(ARCHIVE)" && echo one),"$(ARCHIVE)",$(ARCHIVE))

# Steps run in parallel as processes, and linear algebra's own threads would fight them for cores.
export OPENBLAS_NUM_THREADS ?= 1

.PHONY: book replicate lab test lint bench constraints

book: .venv/installed
	COLMEM_STORE= $(BIN)/colmem book --out _build/html

replicate: .venv/installed
	$(BIN)/colmem replicate --store "$(STORE)" $(if $(ARCHIVE),--archive $(ARCHIVES)) $(if $(ONLY),--only $(ONLY))

lab: .venv/installed $(LAB)/installed
	$(BIN)/colmem notebooks --out notebooks
	COLMEM_STORE="$$(test -e "$(STORE)/manifest.json" && cd "$(STORE)" && pwd)" $(LAB)/bin/jupyter-lab notebooks $(LAB_FLAGS)

test: .venv/installed-dev
	$(BIN)/python -m pytest -n 2 --dist loadfile

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: .venv/installed-bench
	$(BIN)/python -m benchmarks --store "$(STORE)"

# Keeps each pin that still resolves. Delete a line to take that package's newest release.
constraints:
	$(PYTHON) -m venv _build/pins
	_build/pins/bin/python -m pip install --quiet --disable-pip-version-check uv
	echo jupyterlab | _build/pins/bin/uv pip compile pyproject.toml - --all-extras --universal \
		--python-version 3.11 --no-annotate --custom-compile-command "make constraints" \
		--quiet --output-file constraints.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "colmem needs Python 3.11 or later: run make with PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e .
	touch $@

# Apart from the rest, because one of JupyterLab's dependencies adds seconds to importing Altair.
$(LAB)/installed: constraints.txt | .venv/installed
	$(PYTHON) -m venv $(LAB)
	$(LAB)/bin/python -m pip install --quiet --disable-pip-version-check -c constraints.txt jupyterlab
	$(BIN)/python -m ipykernel install --prefix $(LAB) --display-name "Python 3 (colmem)"
	touch $@

.venv/installed-%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e ".[$*]"
	touch .venv/installed $@
