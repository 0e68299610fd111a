# Each target sets up what it needs, in $(VENV). To choose the interpreter: make test PYTHON=python3.12
VENV ?= .venv
PYTHON ?= $(shell for name in python3 python3.13 python3.12 python3.11 python; do \
	$$name -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$name && break; done)

.PHONY: demo test lint

demo: $(VENV)/installed
	$(VENV)/bin/bayespeck demo

# Each worker has one core, which threads of its own would only fight over. On Linux it also keeps
# the memory that NumPy frees, since asking the system for it again is slow. PyTensor is spared
# from noting where each of its variables was made.
test: export OPENBLAS_NUM_THREADS = 1
test: export PYTENSOR_FLAGS = traceback__limit=0
test: export MALLOC_MMAP_THRESHOLD_ = 33554432
test: export MALLOC_TRIM_THRESHOLD_ = 536870912
test: $(VENV)/installed-dev
	$(VENV)/bin/python -m pytest --numprocesses 2 --dist worksteal

lint: $(VENV)/installed-dev
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy

$(VENV)/created:
	$(if $(PYTHON),,$(error bayespeck needs Python 3.11 or later. Install it, or name it with PYTHON=))
	$(PYTHON) -m venv $(VENV)
	@touch $@

$(VENV)/installed: pyproject.toml $(VENV)/created
	@echo "Installing into $(VENV). The first time, this takes a few minutes."
	$(VENV)/bin/python -m pip install --quiet --disable-pip-version-check --editable .
	@touch $@

$(VENV)/installed-dev: $(VENV)/installed
	$(VENV)/bin/python -m pip install --quiet --disable-pip-version-check --editable '.[dask,dev,dxf,gis,sql]'
	@touch $@
