"""The speed and memory benchmark. Run it with `make bench`."""
