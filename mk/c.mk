# The shared library, its installation, and the C and C++ tests.
header_version = $(shell awk '$$2 == "SPMCMC_VERSION_$(1)" { print $$3 }' include/spmcmc.h)
LIB_MAJOR := $(call header_version,MAJOR)
LIB_VERSION := $(LIB_MAJOR).$(call header_version,MINOR).$(call header_version,PATCH)
ASAN_LIB := $(BUILD)/asan/$(notdir $(LIB))
# The name by which a program asks for the library.
soname.linux := libspmcmc.so.$(LIB_MAJOR)
soname.macos := libspmcmc.$(LIB_MAJOR).dylib

LIB_SOURCES := include/spmcmc.h go.mod go.sum capi/build.sh capi/exports.map \
	$(wildcard capi/*.go capi/*.[ch]) \
	$(shell find spmcmc \( -name '*.go' -o -name '*.[sh]' \) ! -name '*_test.go')

$(ASAN_LIB): LIB_FLAGS := -asan
$(LIB) $(ASAN_LIB): $(LIB_SOURCES)
	capi/build.sh $@ $(LIB_FLAGS)
	@$(if $(soname.$(SYSTEM)),ln -sf $(@F) $(@D)/$(soname.$(SYSTEM)))

.PHONY: install uninstall
install: $(LIB)
install uninstall:
	PREFIX='$(PREFIX)' BINDIR='$(BINDIR)' INCLUDEDIR='$(INCLUDEDIR)' LIBDIR='$(LIBDIR)' \
		DESTDIR='$(DESTDIR)' capi/package/install.sh $@ $(LIB)

C_TESTS := $(BUILD)/c-tests
C_STRICT := -std=c99 -Wall -Wextra -Werror -pedantic -Iinclude
C_HEADERS := include/spmcmc.h $(wildcard capi/tests/c/*.h)
C_SUPPORT := $(C_HEADERS) $(addprefix capi/tests/c/,support.c gaussian.c)
# The tests that run on every system, and the shared libraries that they open.
C_SUITE := $(wildcard capi/tests/c/test_*.c)
C_MODELS := gaussian.so
C_TEST_FLAGS := -D_GNU_SOURCE -DGAUSSIAN_LIBRARY='"./gaussian.so"'
# $(call link_c_test,library,more flags)
link_c_test = @mkdir -p $(@D) && $(CC) $(C_STRICT) $(C_TEST_FLAGS) -g $(2) $(filter %.c,$^) $(1) \
	-Wl,-rpath,$(abspath $(dir $(1))) -pthread -lm -o $@

$(C_TESTS)/%.so: capi/tests/c/%.c $(C_HEADERS)
	@mkdir -p $(@D)
	$(CC) $(C_STRICT) -shared -fPIC $< -lm -o $@

$(C_TESTS)/sanitized: $(C_SUITE) capi/tests/c/unix_host.c $(C_SUPPORT) $(ASAN_LIB) \
		$(addprefix $(C_TESTS)/,$(C_MODELS))
	$(call link_c_test,$(ASAN_LIB),-fsanitize=address)

$(addprefix $(C_TESTS)/,memory_cap killed travel): $(C_TESTS)/%: capi/tests/c/%.c $(C_SUPPORT) $(LIB)
	$(call link_c_test,$(LIB))

.PHONY: test-c test-c-install test-crosslang lint-c c-tools
c-tools:
	scripts/need-debian g++ cmake pkg-config libopenmpi-dev openmpi-bin

test-c: $(LIB) $(addprefix $(C_TESTS)/,sanitized memory_cap killed)
	go test -count=1 ./capi/tests
	cd $(C_TESTS) && ./sanitized && ./memory_cap && ./killed

test-c-install: $(LIB) c-tools
	+capi/tests/install.sh

$(C_TESTS)/banana: tests/crosslang/programs/banana.c $(LIB)
	$(call link_c_test,$(LIB),-ffp-contract=off)

test-crosslang: $(C_TESTS)/banana python-dev r-dev
	BANANA_C=$(abspath $<) BANANA_PYTHON='$(PYTHON) programs/banana.py' \
		BANANA_R='env $(RSCRIPT) programs/banana.R' go test -count=1 ./tests/crosslang

# The tests and examples get the same warnings as they are built. Go ignores a directory named _cgo.
lint-c:
	@mkdir -p $(BUILD)/_cgo
	cd capi && go tool cgo -objdir $(abspath $(BUILD))/_cgo -- -I../include \
		$$(go list -f '{{join .CgoFiles " "}}')
	$(CC) $(C_STRICT) -std=c11 -D_GNU_SOURCE -fsyntax-only -Icapi -isystem $(BUILD)/_cgo \
		$(filter-out %_windows.c,$(wildcard capi/*.c))

TESTS += test-c test-crosslang
LONG_TESTS += test-c-install
LINTS += lint-c
