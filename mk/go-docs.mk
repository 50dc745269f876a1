# Holds the manual and api/go.txt to the Go code.
TESTS += test-go-docs
.PHONY: test-go-docs

test-go-docs:
	go test -count=1 ./tests/manual
