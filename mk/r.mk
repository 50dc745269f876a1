# The R package. `r-dev` installs it into $(R_LIBRARY); run R with R_LIBS set to that.
R_PACKAGE := bindings/r
R_LIBRARY := $(abspath $(BUILD))/rlib
R_INSTALLED := $(R_LIBRARY)/spmcmc/DESCRIPTION
R_SOURCES := $(wildcard $(addprefix $(R_PACKAGE)/,DESCRIPTION NAMESPACE R/* man/* inst/*/* \
	src/*.[chR] src/Makevars))
RSCRIPT := R_LIBS=$(R_LIBRARY) Rscript

TESTS += test-r
LINTS += lint-r
.PHONY: r-base r-tools r-dev r-dist test-r test-r-unit test-r-host test-r-api test-r-docs \
	test-r-installs test-r-tmb test-r-stan lint-r bench-r

r-base:
	scripts/need-debian r-base-core r-base-dev

r-tools: r-base
	scripts/need-debian r-cran-testthat r-cran-posterior r-cran-coda r-cran-knitr \
		r-cran-rmarkdown r-cran-remotes r-cran-lintr r-cran-tmb r-cran-rcppeigen pandoc qpdf

r-dev: $(R_INSTALLED)
$(R_INSTALLED): $(R_SOURCES) $(LIB) | r-base
	mkdir -p $(R_LIBRARY)
	R CMD INSTALL --clean -l $(R_LIBRARY) $(R_PACKAGE)

# The source tarball, with the Go sources inside.
r-dist: r-tools
	mkdir -p $(BUILD)
	cd $(BUILD) && R CMD build $(abspath $(R_PACKAGE))

# test-r-installs runs the unit tests, inside R CMD check.
test-r: test-r-api test-r-host test-r-docs test-r-installs test-r-tmb

test-r-unit: r-dev r-tools
	$(RSCRIPT) -e 'testthat::test_dir("$(R_PACKAGE)/tests/testthat", package = "spmcmc", load_package = "installed")'

test-r-host: r-dev r-tools
	R_LIBS=$(R_LIBRARY) timeout 600 Rscript -e 'testthat::test_dir("$(R_PACKAGE)/dev", reporter = "check")'

test-r-api: r-dev
	$(RSCRIPT) $(R_PACKAGE)/dev/api.R | diff -u api/r.txt -

test-r-docs: r-dev r-tools
	$(RSCRIPT) $(R_PACKAGE)/dev/run-docs.R $(wildcard README.md docs/*.md)

test-r-installs: r-dev r-tools
	$(R_PACKAGE)/dev/check-installs.sh

test-r-tmb: r-dev r-tools
	$(RSCRIPT) $(R_PACKAGE)/inst/examples/tmb.R

# Not part of `make test`: rstan is slow to install and to compile a model with.
test-r-stan: r-dev
	scripts/need-debian r-cran-rstan r-cran-bh r-cran-rcppeigen
	$(RSCRIPT) $(R_PACKAGE)/inst/examples/rstan.R

bench-r: r-dev
	$(RSCRIPT) $(R_PACKAGE)/dev/bench.R

lint-r: r-dev r-tools
	$(RSCRIPT) $(R_PACKAGE)/dev/lint.R $$(git ls-files '*.R' '*.Rmd')
	$(CC) -fsyntax-only -Wall -Wextra -Werror -D_GNU_SOURCE -DR_NO_REMAP -Iinclude \
		$$(R CMD config --cppflags) $(R_PACKAGE)/src/*.c $(R_PACKAGE)/tests/testthat/*.c
