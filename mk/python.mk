# The Python package, and the environment that every Python recipe runs in.
PYTHON_DIR := bindings/python
export PYTHONPATH := $(abspath $(PYTHON_DIR)/src)
export SPMCMC_LIBRARY := $(abspath $(LIB))
# uv installs no bytecode, so with this set every process would compile SciPy and PyMC anew.
unexport PYTHONDONTWRITEBYTECODE

$(VENV)/.has-uv:
	test -x $(PYTHON) || python3 -m venv $(VENV)
	$(PYTHON) -m pip install --quiet uv
	touch $@

# uv is many times faster, but does not read pip's configuration, so pip has the second try.
$(VENV)/.has-%: $(PYTHON_DIR)/requirements/%.txt $(VENV)/.has-uv
	$(PYTHON) -m uv pip install --quiet --python $(PYTHON) -r $< || $(PYTHON) -m pip install --quiet -r $<
	touch $@
$(VENV)/.has-full: $(VENV)/.has-dev
$(VENV)/.has-peers: $(VENV)/.has-full

.PHONY: python-dev python-full python-peers
python-dev: $(LIB) $(VENV)/.has-dev
python-full: python-dev $(VENV)/.has-full
python-peers: python-full $(VENV)/.has-peers

TESTS += test-python api-python
LINTS += lint-python
.PHONY: test-python api-python lint-python bench-cluster
test-python: python-full
	$(PYTHON) -m pytest -q --numprocesses 2 --dist loadfile $(if $(ALL),,-m 'not slow') \
		--ignore $(PYTHON_SAMPLES) $(PYTHON_DIR)/tests

api-python: python-dev
	$(PYTHON) $(PYTHON_DIR)/tests/surface.py | diff -u api/python.txt -

lint-python: $(VENV)/.has-full
	$(PYTHON) -m ruff check
	$(PYTHON) -m ruff format --check
	$(PYTHON) -m mypy

bench-cluster: python-full
	$(PYTHON) -m bench.cluster
