# The vector code and the speed benchmark.
SIMD := spmcmc/internal/simd
BENCH_C := $(BUILD)/bench-gaussian
FIRST_RELEASE := b0670e5
# Go passes over a folder whose name starts so.
RELEASE := $(BUILD)/_release

.PHONY: bench generate test-neon lint-generated lint-bench
LONG_TESTS += test-neon
LINTS += lint-generated lint-bench

# PARTS picks some of the tables; `make bench PARTS=--help` lists them.
bench: python-peers r-dev $(BENCH_C) $(RELEASE)/$(LIB)
	SPMCMC_BENCH_C=$(BENCH_C) SPMCMC_RELEASE=$(RELEASE)/$(BUILD) R_LIBS=$(R_LIBRARY) $(PYTHON) -m bench.speed $(PARTS)

$(RELEASE)/$(LIB):
	mkdir -p $(RELEASE)
	git archive $(FIRST_RELEASE) | tar -x -C $(RELEASE)
	$(MAKE) -C $(RELEASE) lib

$(BENCH_C): bench/speed/gaussian.c $(LIB)
	$(CC) -O2 -Wall -Wextra -Werror -Iinclude -o $@ $< $(LIB) -lm -Wl,-rpath,'$$ORIGIN'

generate:
	cd $(SIMD)/generate && go run .

test-neon:
ifneq ($(shell uname -m),aarch64)
	scripts/need-debian qemu-user
	GOARCH=arm64 CGO_ENABLED=0 go test -exec qemu-aarch64 ./$(SIMD) ./spmcmc/internal/stein
endif

# The committed assembly must be what the generator writes.
lint-generated:
	mkdir -p $(BUILD)/generated
	cd $(SIMD)/generate && go vet . && go run $(STATICCHECK) . && go run . $(abspath $(BUILD))/generated
	for file in $(SIMD)/*.s; do cmp $$file $(BUILD)/generated/$${file##*/} || exit 1; done
	GOARCH=arm64 go vet ./$(SIMD)
	GOARCH=riscv64 go vet ./$(SIMD)

lint-bench: $(BENCH_C) r-dev r-tools
	$(RSCRIPT) -e 'options(lintr.linter_file = "$(abspath $(R_PACKAGE))/.lintr")' \
		-e 'found <- lintr::lint("bench/speed/gaussian.R"); print(found); quit(status = length(found))'
