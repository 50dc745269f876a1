# The shared library, its installation, and the C and C++ tests.
header_version = $(shell awk '$$2 == "SPMCMC_VERSION_$(1)" { print $$3 }' include/spmcmc.h)
LIB_MAJOR := $(call header_version,MAJOR)
LIB_VERSION := $(LIB_MAJOR).$(call header_version,MINOR).$(call header_version,PATCH)
ASAN_LIB := $(BUILD)/asan/libspmcmc.so

$(ASAN_LIB): LIB_FLAGS := -asan
$(LIB) $(ASAN_LIB): include/spmcmc.h go.mod go.sum capi/build.sh capi/exports.map \
		$(wildcard capi/*.go capi/*.[ch]) \
		$(shell find spmcmc \( -name '*.go' -o -name '*.[sh]' \) ! -name '*_test.go')
	capi/build.sh $@ $(LIB_FLAGS)
	@ln -sf libspmcmc.so $@.$(LIB_MAJOR)

PREFIX ?= /usr/local
FULL_PREFIX = $(shell realpath -ms '$(patsubst ~/%,$(HOME)/%,$(PREFIX))')
LIBDIR ?= $(FULL_PREFIX)/lib
INCLUDEDIR ?= $(FULL_PREFIX)/include
# $(call install_template,file,directory under LIBDIR)
install_template = sed -e 's|@PREFIX@|$(FULL_PREFIX)|' -e 's|@LIBDIR@|$(LIBDIR)|' \
	-e 's|@INCLUDEDIR@|$(INCLUDEDIR)|' -e 's|@VERSION@|$(LIB_VERSION)|' -e 's|@MAJOR@|$(LIB_MAJOR)|' \
	-e "s|@LIBDIR_TO_INCLUDEDIR@|$$(realpath -ms --relative-to='$(LIBDIR)' '$(INCLUDEDIR)')|" \
	capi/package/$(1).in | install -Dm644 /dev/stdin '$(DESTDIR)$(LIBDIR)/$(2)/$(1)'

.PHONY: install uninstall
install: $(LIB)
	install -Dm644 include/spmcmc.h '$(DESTDIR)$(INCLUDEDIR)/spmcmc.h'
	install -Dm755 $(LIB) '$(DESTDIR)$(LIBDIR)/libspmcmc.so.$(LIB_VERSION)'
	ln -sf libspmcmc.so.$(LIB_VERSION) '$(DESTDIR)$(LIBDIR)/libspmcmc.so.$(LIB_MAJOR)'
	ln -sf libspmcmc.so.$(LIB_MAJOR) '$(DESTDIR)$(LIBDIR)/libspmcmc.so'
	@$(call install_template,spmcmc.pc,pkgconfig)
	@$(call install_template,spmcmcConfig.cmake,cmake/spmcmc)
	@$(call install_template,spmcmcConfigVersion.cmake,cmake/spmcmc)

uninstall:
	rm -f '$(DESTDIR)$(INCLUDEDIR)/spmcmc.h' '$(DESTDIR)$(LIBDIR)/pkgconfig/spmcmc.pc' \
		'$(DESTDIR)$(LIBDIR)/libspmcmc.so'*
	rm -rf '$(DESTDIR)$(LIBDIR)/cmake/spmcmc'

C_TESTS := $(BUILD)/c-tests
C_STRICT := -std=c99 -Wall -Wextra -Werror -pedantic -Iinclude
C_SUPPORT := $(addprefix capi/tests/c/,support.h support.c gaussian.c)
# $(call link_c_test,library,more flags)
link_c_test = @mkdir -p $(@D) && $(CC) $(C_STRICT) -D_GNU_SOURCE -g $(2) $(filter %.c,$^) $(1) \
	-Wl,-rpath,$(abspath $(dir $(1))) -pthread -lm -o $@

$(C_TESTS)/gaussian.so: capi/tests/c/gaussian.c capi/tests/c/support.h include/spmcmc.h
	@mkdir -p $(@D)
	$(CC) $(C_STRICT) -shared -fPIC $< -o $@

$(C_TESTS)/sanitized: $(wildcard capi/tests/c/test_*.c) $(C_SUPPORT) $(ASAN_LIB) $(C_TESTS)/gaussian.so
	$(call link_c_test,$(ASAN_LIB),-fsanitize=address -DGAUSSIAN_LIBRARY='"./gaussian.so"')

$(C_TESTS)/memory_cap $(C_TESTS)/killed: $(C_TESTS)/%: capi/tests/c/%.c $(C_SUPPORT) $(LIB)
	$(call link_c_test,$(LIB))

.PHONY: test-c test-c-install test-c-docs test-crosslang lint-c c-tools
c-tools:
	scripts/need-debian g++ cmake pkg-config libopenmpi-dev openmpi-bin

test-c: $(LIB) $(addprefix $(C_TESTS)/,sanitized memory_cap killed)
	go test -count=1 ./capi/tests
	cd $(C_TESTS) && ./sanitized && ./memory_cap && ./killed

test-c-install: $(LIB) c-tools
	+capi/tests/install.sh

test-c-docs: $(LIB) c-tools
	capi/tests/doc_samples.sh $(BUILD) $(wildcard README.md docs/*.md)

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

TESTS += test-c test-c-install test-c-docs test-crosslang
LINTS += lint-c
