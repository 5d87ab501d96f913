PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
BUILT := _build/.built
STALE := $(shell find book data src _config.yml _toc.yml -type f -newer $(BUILT) \
	! -path "*/.*" ! -name "*.pyc" 2>/dev/null)
BUILD := $(BIN)/jupyter-book build . --all -W --keep-going -n

# Notebooks must find this environment's kernel, and two at a time fill the cores.
export PATH := $(CURDIR)/$(BIN):$(PATH)
export OPENBLAS_NUM_THREADS ?= 1

.PHONY: book test lab lint refresh check-site check-readers check-install pdf bench clean
.PHONY: $(if $(STALE),$(BUILT))

book: $(READY)
	$(BUILD)
	@touch $(BUILT)

test: $(READY)
	$(BIN)/pytest --nbval --nbval-current-env -n 2 --dist loadscope

lab: $(BUILT)
	@$(BIN)/python book/_ext/reader_copies.py _build/reader notebooks
	$(BIN)/jupyter lab notebooks --LabApp.default_url=/lab/tree/intro.ipynb

lint: $(READY)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

refresh: $(READY)
	$(BIN)/python tools/refresh.py $(NOTEBOOKS)

check-site: $(BUILT)
	$(BIN)/pytest tests/delivery/test_site.py

check-readers: $(BUILT)
	$(BIN)/pytest tests/delivery/test_reader_edition.py
	$(BIN)/pytest -n 2 tests/delivery/test_reader_notebooks.py

check-install: $(READY)
	$(BIN)/pytest tests/delivery/test_install.py

pdf: $(READY)
	$(BUILD) --builder pdflatex

bench: $(READY)
	$(BIN)/pip install --quiet -e ".[bench]"
	$(BIN)/python benchmarks/run.py $(if $(RECORD),--record)

clean:
	rm -rf _build

$(BUILT): $(READY)
	@echo "Building the book first, which runs every notebook and takes a minute or two."
	@$(MAKE) --no-print-directory book

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info < (3, 11) and sys.exit("Python 3.11 or newer is needed: run make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet -r requirements.txt
	$(BIN)/python -m compileall -q src
	touch $@
