# The tests that need Stan models. stanli runs those without a Stan compiler.
STAN_TESTS := $(BUILD)/stan

.PHONY: test-stan test-stan-crosslang stan-models
stan-models: python-full
	$(PYTHON) capi/tests/stan/prepare.py $(STAN_TESTS)

$(STAN_TESTS)/test: capi/tests/stan/stan.c capi/tests/stan/contract.c $(C_SUPPORT) $(LIB)
	$(call link_c_test,$(LIB)) -ldl

$(STAN_TESTS)/recorder%.so: capi/tests/stan/recorder.c
	@mkdir -p $(@D)
	$(CC) $(C_STRICT) -Wno-unused-parameter -D_GNU_SOURCE -DMAJOR_VERSION=$* -shared -fPIC $< -o $@

test-stan: $(addprefix $(STAN_TESTS)/,test recorder2.so recorder3.so) stan-models
	cd $(STAN_TESTS) && ./test

$(STAN_TESTS)/in-c: tests/crosslang/programs/stan.c $(LIB)
	$(call link_c_test,$(LIB))

# Name a library that BridgeStan has built from conjugate.stan, and its data, to run that instead.
STAN_MODEL ?= $(STAN_TESTS)/model.so $(STAN_TESTS)/conjugate.json
test-stan-crosslang: $(STAN_TESTS)/in-c stan-models r-dev
	$< $(STAN_MODEL) $(STAN_TESTS)/c.points
	$(PYTHON) tests/crosslang/programs/stan.py $(STAN_MODEL) $(STAN_TESTS)/python.points
	$(RSCRIPT) tests/crosslang/programs/stan.R $(STAN_MODEL) $(STAN_TESTS)/r.points
	cd $(STAN_TESTS) && cmp c.points python.points && cmp c.points r.points

TESTS += test-stan test-stan-crosslang
