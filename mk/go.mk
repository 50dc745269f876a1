STATICCHECK := honnef.co/go/tools/cmd/staticcheck@v0.8.2
FUZZTIME ?= 10m
# The race detector is slow, so it gets only the tests that are about goroutines.
CONCURRENT_TESTS := Thread|Goroutine|Rival|Stop|Interrupt|Resum|Chains|Task|Panic

.PHONY: test-go test-go-race lint-go fuzz
TESTS += test-go
LONG_TESTS += test-go-race
LINTS += lint-go

# Beside other suites on a busy machine, the largest package can pass Go's own limit of ten minutes.
test-go:
	go test -timeout 20m $(if $(ALL),,-short) ./spmcmc/...

test-go-race:
	go test -race -short -run '$(CONCURRENT_TESTS)' ./spmcmc/...

lint-go:
	@unformatted=$$(gofmt -l $$(git ls-files '*.go')); [ -z "$$unformatted" ] || { echo "Run gofmt on: $$unformatted"; exit 1; }
	go vet ./...
	go run $(STATICCHECK) ./...

fuzz:
	go test ./spmcmc -run '^$$' -fuzz FuzzSet -fuzztime $(FUZZTIME) -fuzzminimizetime 10x
	go test ./spmcmc -run '^$$' -fuzz FuzzLoad -fuzztime $(FUZZTIME) -fuzzminimizetime 10x
