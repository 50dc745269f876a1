# The demonstration, the paper's experiments and the benchmarks of quality.
FIGURES ?= $(BUILD)/figures
BENCH_DOWNSTREAM = $(PYTHON) -m bench.downstream $(POSTERIORDB)
REFERENCE_TESTS := bench/tests/test_references.py
LONG_TESTS += test-experiments

.PHONY: demo reproduce bench-quality bench-downstream test-experiments test-references
demo: python-dev
	$(PYTHON) -m examples.igarch $(FIGURES)/igarch.png

reproduce: python-dev
	$(PYTHON) -m bench.reproduce $(FIGURES)

# POSTERIORDB is a clone of stan-dev/posteriordb; without it, its posteriors are left out.
bench-quality: python-peers test-references
	$(PYTHON) -m bench.quality $(POSTERIORDB); missed=$$?; $(BENCH_DOWNSTREAM) && exit $$missed

bench-downstream: python-full
	$(BENCH_DOWNSTREAM)

test-experiments: python-full
	$(PYTHON) -m pytest -q bench/tests --ignore $(REFERENCE_TESTS)

# Only the benchmarks use these references, and they take minutes to draw.
test-references: python-full
	$(PYTHON) -m pytest -q $(REFERENCE_TESTS)
