# The last table of bench-quality, alone.
.PHONY: bench-biased
bench-biased: python-peers
	$(PYTHON) -m bench.quality.biased
