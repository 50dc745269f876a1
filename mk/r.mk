# The R package. `r-dev` installs it into $(R_LIBRARY); run R with R_LIBS set to that.
R_PACKAGE := bindings/r
R_LIBRARY := $(abspath $(BUILD))/rlib
R_INSTALLED := $(R_LIBRARY)/spmcmc/DESCRIPTION
R_SOURCES := $(wildcard $(addprefix $(R_PACKAGE)/,DESCRIPTION NAMESPACE configure R/* man/* \
	inst/*/* src/*.[chR] src/Makevars tools/*.R))
RSCRIPT := R_LIBS=$(R_LIBRARY) Rscript

# test-r-installs runs the unit tests too, inside R CMD check.
TESTS += test-r-api $(if $(ALL),,test-r-unit)
R_LONG_TESTS := test-r-installs test-r-shim test-r-host test-r-docs test-r-tmb test-r-bridgestan
LONG_TESTS += $(R_LONG_TESTS)
LINTS += lint-r
.PHONY: r-base r-tools r-dev r-dist test-r test-r-unit test-r-host test-r-api \
	test-r-shim test-r-installs test-r-tmb test-r-bridgestan test-r-stan lint-r bench-r

r-base:
	scripts/need-debian r-base-core r-base-dev

r-tools: r-base
	scripts/need-debian r-cran-testthat r-cran-posterior r-cran-coda r-cran-knitr \
		r-cran-rmarkdown r-cran-remotes r-cran-lintr r-cran-tmb r-cran-rcppeigen pandoc qpdf devscripts

r-dev: $(R_INSTALLED)
$(R_INSTALLED): $(R_SOURCES) $(LIB) | r-base
	mkdir -p $(R_LIBRARY)
	SPMCMC_LIBRARY=$(abspath $(LIB)) GO=no-go-needed R CMD INSTALL --clean -l $(R_LIBRARY) $(R_PACKAGE)

# The source tarball, with the Go sources and modules inside.
r-dist: r-tools
	$(R_PACKAGE)/dev/build-tarball.sh $(BUILD)

test-r: test-r-api $(R_LONG_TESTS)

test-r-unit: r-dev r-tools
	$(RSCRIPT) -e 'testthat::test_dir("$(R_PACKAGE)/tests/testthat", package = "spmcmc", load_package = "installed", reporter = "check")'

test-r-host: r-dev r-tools
	R_LIBS=$(R_LIBRARY) timeout 600 Rscript -e 'testthat::test_dir("$(R_PACKAGE)/dev", reporter = "check")'

test-r-api: r-dev
	$(RSCRIPT) $(R_PACKAGE)/dev/api.R | diff -u api/r.txt -

test-r-shim: r-dev
	scripts/need-debian clang gcc-mingw-w64-x86-64-win32
	$(R_PACKAGE)/dev/check-shim.sh $(R_LIBRARY)/spmcmc/libs/spmcmc.so

test-r-installs: r-dev r-tools
	$(R_PACKAGE)/dev/check-installs.sh

# $(call test_r_model,name) runs dev/models/test-name.R.
test_r_model = PYTHON=$(PYTHON) $(RSCRIPT) -e \
	'testthat::test_dir("$(R_PACKAGE)/dev/models", filter = "^$(1)$$", reporter = "check")'

test-r-tmb: r-dev r-tools
	$(call test_r_model,tmb)

test-r-bridgestan: r-dev r-tools python-full
	$(call test_r_model,stan)

# Not part of `make test-all`: rstan is slow to install and to compile a model with.
test-r-stan: r-dev r-tools
	scripts/need-debian r-cran-rstan r-cran-bh
	$(call test_r_model,rstan)

bench-r: r-dev
	$(RSCRIPT) $(R_PACKAGE)/dev/bench.R

lint-r: r-dev r-tools
	$(RSCRIPT) $(R_PACKAGE)/dev/lint.R $$(git ls-files '*.R' '*.Rmd')
	$(CC) -fsyntax-only -Wall -Wextra -Werror -Iinclude $(R_PACKAGE)/tests/testthat/*.c
