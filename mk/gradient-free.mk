# The benchmark of runs with no gradient.
TESTS += test-gradient-free
.PHONY: bench-gradient-free bench-gradient-free-figure test-gradient-free

# FLAGS picks tables and targets; `make bench-gradient-free FLAGS=--help` lists them.
bench-gradient-free: python-full
	$(PYTHON) -m bench.gradient_free $(POSTERIORDB) $(FLAGS)

# Needs POSTERIORDB. The peers' scores are kept in build/quality.
bench-gradient-free-figure: python-peers
	$(PYTHON) -m bench.gradient_free.figure $(POSTERIORDB) $(FIGURES)/no-gradient.png

test-gradient-free: python-full
	$(PYTHON) -m pytest -q bench/gradient_free/tests
