# The benchmark of the evidence.
LONG_TESTS += test-evidence
.PHONY: bench-evidence test-evidence

# FLAGS picks tables, problems and seeds; `make bench-evidence FLAGS=--help` lists them.
bench-evidence: python-peers
	scripts/need-debian r-cran-bridgesampling
	$(MAKE) r-dev
	R_LIBS=$(abspath $(BUILD))/rlib OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(PYTHON) -m bench.evidence $(FLAGS)

test-evidence: python-full
	$(PYTHON) -m pytest -q bench/evidence/tests
