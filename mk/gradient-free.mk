# The benchmark of runs with no gradient.
.PHONY: bench-gradient-free

# FLAGS picks tables and targets; `make bench-gradient-free FLAGS=--help` lists them.
bench-gradient-free: python-full
	$(PYTHON) -m bench.gradient_free $(POSTERIORDB) $(FLAGS)
