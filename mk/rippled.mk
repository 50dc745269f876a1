# The benchmark of posteriors with many peaks.
TESTS += test-rippled
.PHONY: bench-rippled test-rippled

# FLAGS picks rows; `make bench-rippled FLAGS=--help` lists them.
bench-rippled:
	go run ./bench/rippled $(FLAGS)

test-rippled:
	go test ./bench/rippled
