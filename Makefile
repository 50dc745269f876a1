# Each file in mk/ looks after one part, and adds its targets to TESTS and LINTS.
.DEFAULT_GOAL := lib
.DELETE_ON_ERROR:

BUILD := build
LIB := $(BUILD)/libspmcmc.so
VENV ?= .venv
PYTHON := $(abspath $(VENV))/bin/python
TESTS :=
LINTS :=

include $(sort $(wildcard mk/*.mk))

.PHONY: lib test lint clean
lib: $(LIB)
test: $(TESTS)
lint: $(LINTS)
clean:
	rm -rf $(BUILD)
