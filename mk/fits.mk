# Other tools' finished fits. No part of `make test-all`, as it installs gigabytes and compiles Stan.
FITS := $(abspath $(BUILD))/fits

.PHONY: test-fits test-fits-rstan test-fits-cmdstan test-fits-pymc5 test-fits-pymc6
test-fits: test-fits-rstan test-fits-cmdstan test-fits-pymc5 test-fits-pymc6

test-fits-rstan: r-dev r-tools
	scripts/need-debian r-cran-rstan r-cran-rstanarm r-cran-bh
	mkdir -p $(FITS)
	KEPT_FITS=$(FITS) $(call test_r_model,rstan-fits)

# Debian has no CmdStan, so these run in conda-forge's R. Its rstan cannot load with a later RcppParallel.
IN_CONDA := KEPT_FITS=$(FITS) R_LIBS=$(FITS)/rlib micromamba run -p $(FITS)/conda
$(FITS)/conda/bin/Rscript:
	micromamba create -q -y -p $(FITS)/conda -c conda-forge cmdstan r-brms r-cmdstanr r-testthat \
		r-rcppparallel=5.1.9

# CmdStanPy runs the program that brms leaves compiled.
test-fits-cmdstan: $(LIB) $(FITS)/conda/bin/Rscript $(FITS)/pymc5/.ready
	mkdir -p $(FITS)/rlib
	GO=no-go-needed $(IN_CONDA) R CMD INSTALL --preclean --clean -l $(FITS)/rlib $(R_PACKAGE)
	$(IN_CONDA) Rscript -e 'testthat::test_dir("$(R_PACKAGE)/dev/models", filter = "^brms$$", reporter = "check")'
	$(IN_CONDA) $(FITS)/pymc5/bin/python -m pytest -q $(PYTHON_DIR)/fits/tests/test_cmdstanpy.py

# PyMC 6 needs a later Python than the package does.
python_for.pymc5 := $(PYTHON)
python_for.pymc6 := $(FITS)/python-3.12/bin/python
$(FITS)/pymc6/.ready: | $(python_for.pymc6)
$(python_for.pymc6):
	micromamba create -q -y -p $(FITS)/python-3.12 -c conda-forge python=3.12

$(FITS)/%/.ready: bindings/python/requirements/%.txt $(VENV)/.has-uv
	$(python_for.$*) -m venv --without-pip $(@D)
	$(PYTHON) -m uv pip install --quiet --python $(@D)/bin/python -r $< || \
		$(PYTHON) -m pip --python $(@D)/bin/python install --quiet -r $<
	touch $@

test-fits-pymc5 test-fits-pymc6: test-fits-%: $(LIB) $(FITS)/%/.ready
	$(FITS)/$*/bin/python -m pytest -q -rsP $(addprefix $(PYTHON_DIR)/,fits/tests/test_bambi.py fits/tests/test_pymc.py \
		tests/test_thin_fit.py tests/test_model_thin.py tests/test_adapter_conventions.py)
