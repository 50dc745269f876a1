# Each file in mk/ looks after one part, and adds its targets to TESTS and LINTS.
.DEFAULT_GOAL := lib
.DELETE_ON_ERROR:

BUILD := build
SYSTEM := $(shell case $$(uname) in (Darwin) echo macos ;; (*_NT*) echo windows ;; (*) echo linux ;; esac)
lib_name.linux := libspmcmc.so
lib_name.macos := libspmcmc.dylib
lib_name.windows := spmcmc.dll
LIB := $(BUILD)/$(lib_name.$(SYSTEM))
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
