STATICCHECK := honnef.co/go/tools/cmd/staticcheck@v0.8.2
FUZZTIME ?= 10m

.PHONY: test-go lint-go fuzz
TESTS += test-go
LINTS += lint-go

test-go:
	go test ./spmcmc/...
	go test -race -short ./spmcmc/...

lint-go:
	@unformatted=$$(gofmt -l $$(git ls-files '*.go')); [ -z "$$unformatted" ] || { echo "Run gofmt on: $$unformatted"; exit 1; }
	go vet ./...
	go run $(STATICCHECK) ./...

fuzz:
	go test ./spmcmc -run '^$$' -fuzz FuzzSet -fuzztime $(FUZZTIME) -fuzzminimizetime 10x
	go test ./spmcmc -run '^$$' -fuzz FuzzLoad -fuzztime $(FUZZTIME) -fuzzminimizetime 10x
