# The vector code and the speed benchmark.
SIMD := spmcmc/internal/simd

.PHONY: generate test-neon lint-generated
TESTS += test-neon
LINTS += lint-generated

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
	cd $(SIMD)/generate && go vet . && go run . $(abspath $(BUILD))/generated
	for file in $(SIMD)/*.s; do cmp $$file $(BUILD)/generated/$${file##*/} || exit 1; done
	GOARCH=arm64 go vet ./$(SIMD)
	GOARCH=riscv64 go vet ./$(SIMD)
