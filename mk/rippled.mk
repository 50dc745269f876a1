# The benchmark of posteriors with many peaks.
.PHONY: bench-rippled

# FLAGS picks rows; `make bench-rippled FLAGS=--help` lists them.
bench-rippled:
	go run ./bench/rippled $(FLAGS)
