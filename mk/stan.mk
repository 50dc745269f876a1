# The tests that need Stan models. stanli runs those without a Stan compiler.
STAN_TESTS := $(BUILD)/stan

.PHONY: test-stan stan-models
stan-models: python-full
	$(PYTHON) capi/tests/stan/prepare.py $(STAN_TESTS)

$(STAN_TESTS)/test: capi/tests/stan/stan.c capi/tests/stan/contract.c $(C_SUPPORT) $(LIB)
	$(call link_c_test,$(LIB)) -ldl

$(STAN_TESTS)/recorder%.so: capi/tests/stan/recorder.c
	@mkdir -p $(@D)
	$(CC) $(C_STRICT) -Wno-unused-parameter -D_GNU_SOURCE -DMAJOR_VERSION=$* -shared -fPIC $< -o $@

test-stan: $(addprefix $(STAN_TESTS)/,test recorder2.so recorder3.so) stan-models
	cd $(STAN_TESTS) && ./test

TESTS += test-stan
