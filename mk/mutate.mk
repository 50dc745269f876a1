# Mutation testing, which takes too long for CI. MATCH is a regular expression for
# a mutant's line in the report, as in `make mutate PACKAGES=markov MATCH=trace.go:9`.
PACKAGES := markov archive transform refine surrogate estimate engine
SAMPLE := 100
SEED := 1
MATCH :=
LONG_TESTS += test-mutate
.PHONY: mutate test-mutate

mutate:
	go run ./scripts/mutate -sample $(SAMPLE) -seed $(SEED) -match '$(MATCH)' $(addprefix spmcmc/internal/,$(PACKAGES))

test-mutate:
	go test ./scripts/mutate
