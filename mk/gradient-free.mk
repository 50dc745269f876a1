# The benchmark of runs with no gradient.
GRADIENT_FREE_PAGE := docs/no-gradient-benchmark.md
LONG_TESTS += test-gradient-free
.PHONY: bench-gradient-free bench-gradient-free-figure docs-gradient-free test-gradient-free

# FLAGS picks tables and targets; `make bench-gradient-free FLAGS=--help` lists them.
bench-gradient-free: python-full
	$(PYTHON) -m bench.gradient_free $(POSTERIORDB) $(FLAGS)

# Needs POSTERIORDB. The peers' scores are kept in build/quality.
bench-gradient-free-figure: python-peers
	$(PYTHON) -m bench.gradient_free.figure $(POSTERIORDB) $(FIGURES)/no-gradient.png

# Redraws the page's figure, and replaces the tables below its comment. A missed limit is written too.
docs-gradient-free: python-peers
	$(PYTHON) -m bench.gradient_free.figure $(POSTERIORDB) docs/img/no-gradient.png > $(BUILD)/gradient-free.txt
	$(PYTHON) -m bench.gradient_free $(POSTERIORDB) $(FLAGS) >> $(BUILD)/gradient-free.txt; missed=$$?; \
		sed -i '/^<!--/q' $(GRADIENT_FREE_PAGE); \
		sed -n 's/^[^|].*/\n### &\n/; /^\n### figure:/d; /./p' $(BUILD)/gradient-free.txt >> $(GRADIENT_FREE_PAGE); \
		exit $$missed

test-gradient-free: python-full
	$(PYTHON) -m pytest -q bench/gradient_free/tests
