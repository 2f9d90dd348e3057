PYTHON ?= python3
BIN := .venv/bin
INSTALLED := pyproject.toml $(wildcard share/*.json share/voila-template/*)
EXTRAS := test,tables,dask,grading,site
SUITE := -n 2 --dist loadfile --nbval --doctest-modules tests notebooks ulnb
UV ?= $(BIN)/uv
PYTHON_lowest ?= 3.11
PYTHON_newest ?= 3.13
RESOLUTION_lowest := lowest-direct
RESOLUTION_newest := highest

.PHONY: run lab quick test thorough types warm test-versions test-lowest test-newest notebooks site bench

run: .venv/.base
	$(BIN)/ulnb app $(ARGS)

lab: .venv/.base
	$(BIN)/ulnb lab notebooks $(ARGS)

test: .venv/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check --quiet .
	$(MAKE) --no-print-directory -j 2 types warm
	OMP_NUM_THREADS=1 $(BIN)/pytest -q -m "not thorough" $(SUITE)

thorough: .venv/.test warm
	OMP_NUM_THREADS=1 $(BIN)/pytest -q -n 2 --dist loadfile -m thorough $(or $(ARGS),tests)

types: .venv/.test
	$(BIN)/mypy

# Dozens of kernels import the package, and each would compile it if bytecode is not being kept.
warm: .venv/.test
	$(BIN)/python -m compileall -q ulnb
	$(BIN)/ulnb warm

quick: .venv/.test
	$(BIN)/ruff check .
	OMP_NUM_THREADS=1 $(BIN)/pytest -q -n 2 --dist loadfile -m "not slow and not thorough" \
		--ignore tests/browser --ignore tests/test_notebooks.py --ignore tests/test_lessons.py $(or $(ARGS),tests)

test-versions: test-lowest test-newest

# Each starts from an empty environment. The tools of the tests are not held to their lowest.
test-lowest test-newest: test-%: | $(UV)
	$(UV) venv --quiet --clear --python $(PYTHON_$*) .venv-$*
	$(UV) pip install --quiet --python .venv-$* --resolution $(RESOLUTION_$*) -e .
	$(UV) pip install --quiet --python .venv-$* -e '.[$(EXTRAS)]'
	NUMBA_CACHE_DIR=$(CURDIR)/.venv-$*/numba OMP_NUM_THREADS=1 \
		.venv-$*/bin/pytest -q $(or $(ARGS),$(SUITE))

notebooks: .venv/.base
	$(BIN)/python tools/refresh_notebooks.py $(ARGS)

site: .venv/.site
	$(BIN)/python -m tools.website $(if $(LIVE),--live '$(LIVE)') $(ARGS)

bench: .venv/.bench
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/python:
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "ulnb needs Python 3.11 or later. Try: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

$(BIN)/uv: | $(BIN)/python
	$(BIN)/python -m pip install --quiet uv

.venv/.base: $(INSTALLED) | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	$(BIN)/ulnb warm
	touch $@

.venv/.test: $(INSTALLED) | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e '.[$(EXTRAS)]'
	touch $@

.venv/.site: $(INSTALLED) | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e '.[site]'
	touch $@

.venv/.bench: .venv/.base
	$(BIN)/python -m pip install --quiet -e '.[bench]'
	touch $@
