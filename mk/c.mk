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
LIBDIR ?= $(abspath $(PREFIX))/lib
INCLUDEDIR ?= $(abspath $(PREFIX))/include
# $(call install_template,file,directory under LIBDIR)
install_template = sed -e 's|@PREFIX@|$(abspath $(PREFIX))|' -e 's|@LIBDIR@|$(LIBDIR)|' \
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
