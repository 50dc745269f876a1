# The demonstration, the paper's experiments and the benchmarks of quality.
FIGURES ?= $(BUILD)/figures
REFERENCE_TESTS := bench/tests/test_references.py
LONG_TESTS += test-experiments

.PHONY: demo reproduce bench-quality bench-downstream test-experiments test-references
demo: python-dev
	$(PYTHON) -m examples.igarch $(FIGURES)/igarch.png

reproduce: python-dev
	$(PYTHON) -m bench.reproduce $(FIGURES)

# POSTERIORDB is a clone of stan-dev/posteriordb; without it, its posteriors are left out.
bench-quality: python-peers test-references
	$(PYTHON) -m bench.quality $(POSTERIORDB)

# ARGS may choose the parts and seeds, such as "--parts focus_thin --seeds 10".
bench-downstream: python-peers
	$(PYTHON) -m bench.downstream $(POSTERIORDB) $(ARGS)

test-experiments: python-full
	$(PYTHON) -m pytest -q bench/tests --ignore $(REFERENCE_TESTS)

# Only the benchmarks use these references, and they take minutes to draw.
test-references: python-full
	$(PYTHON) -m pytest -q $(REFERENCE_TESTS)
