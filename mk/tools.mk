# Models from Stan, PyMC and NumPyro, sampled and thinned.
LONG_TESTS += test-tools
.PHONY: bench-tools test-tools

# FLAGS picks tools, models and seeds; `make bench-tools FLAGS=--help` lists them.
bench-tools: python-full
	$(PYTHON) -m bench.tools $(FLAGS)

test-tools: python-full
	$(PYTHON) -m pytest -q bench/tools/tests
