# The tests that need Stan models. stanli runs those without a Stan compiler.
STAN_TESTS := $(BUILD)/stan

.PHONY: test-stan stan-models
stan-models: python-full
	$(PYTHON) capi/tests/stan/prepare.py $(STAN_TESTS)

$(STAN_TESTS)/test: capi/tests/stan/stan.c $(C_SUPPORT) $(LIB)
	$(call link_c_test,$(LIB))

test-stan: $(STAN_TESTS)/test stan-models
	cd $(STAN_TESTS) && ./test

TESTS += test-stan
