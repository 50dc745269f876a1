# The demonstration, the paper's experiments and the quality benchmark.
FIGURES ?= $(BUILD)/figures
TESTS += test-experiments

.PHONY: demo reproduce bench-quality test-experiments
demo: python-dev
	$(PYTHON) -m examples.igarch $(FIGURES)/igarch.png

reproduce: python-dev
	$(PYTHON) -m bench.reproduce $(FIGURES)

# POSTERIORDB is a clone of stan-dev/posteriordb; without it, its posteriors are left out.
bench-quality: python-peers
	$(PYTHON) -m bench.quality $(POSTERIORDB)

test-experiments: python-full
	$(PYTHON) -m pytest -q bench/tests
