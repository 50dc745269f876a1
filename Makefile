# Each file in mk/ looks after one part, and adds its targets to TESTS, LONG_TESTS and LINTS.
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
LONG_TESTS :=
LINTS :=
# With test-all among the goals each suite keeps its slow tests, so that none has to run twice.
ALL := $(filter test-all,$(MAKECMDGOALS))
# Many steps use one core or wait on a download, so a few run side by side. Make before 4.0 would mix their output.
ifneq ($(and $(filter test test-all,$(MAKECMDGOALS)),$(filter output-sync,$(.FEATURES))),)
MAKEFLAGS += --jobs=3 --output-sync=target
endif

include $(sort $(wildcard mk/*.mk))

.PHONY: lib test test-all lint clean
lib: $(LIB)
test: $(TESTS)
test-all: test $(LONG_TESTS)
lint: $(LINTS)
clean:
	rm -rf $(BUILD)
