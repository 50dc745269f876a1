# The benchmark of calibrating simulators.
CALIBRATION_PAGE := docs/calibration-benchmark.md
# Own time is CPU time, to which idle BLAS threads would add.
CALIBRATE = OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(PYTHON) -m bench.calibration
TESTS += test-calibration
.PHONY: bench-calibration bench-calibration-figure docs-calibration test-calibration

# FLAGS picks tables, problems and seeds; `make bench-calibration FLAGS=--help` lists them.
bench-calibration: python-peers
	$(CALIBRATE) $(FLAGS)

bench-calibration-figure: python-peers
	$(CALIBRATE).figure $(FIGURES)/calibration.png $(FLAGS)

# Redraws the page's figure and replaces the tables below its comment, from the last runs of the two
# targets above. A missed limit is written too.
docs-calibration: python-full
	$(CALIBRATE).figure docs/img/calibration.png --cached > $(BUILD)/calibration.txt
	$(CALIBRATE) --cached >> $(BUILD)/calibration.txt; missed=$$?; \
		sed -i '/^<!--/q' $(CALIBRATION_PAGE); \
		sed -n 's/^[^|].*/\n### &\n/; /^\n### figure:/d; /./p' $(BUILD)/calibration.txt >> $(CALIBRATION_PAGE); \
		exit $$missed

test-calibration: python-full
	$(PYTHON) -m pytest -q bench/calibration/tests
