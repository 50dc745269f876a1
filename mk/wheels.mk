# What is handed out: for each platform a wheel, and an archive of the C library and header.
DIST := $(abspath $(BUILD))/dist

tag.linux-x86_64 := manylinux_2_17_x86_64.manylinux2014_x86_64
tag.linux-aarch64 := manylinux_2_17_aarch64.manylinux2014_aarch64
tag.macos-arm64 := macosx_12_0_arm64
tag.macos-x86_64 := macosx_12_0_x86_64
tag.windows-x86_64 := win_amd64

# What each C toolchain links in. For macOS that is nothing.
runtime.linux = "Zig's compiler runtime" "$(ZIG_HOME)/LICENSE" \
	"glibc's start-up code and stubs" "$(ZIG_HOME)/lib/libc/glibc/LICENSES"
runtime.windows := "MinGW-w64's runtime" /usr/share/doc/mingw-w64-common/copyright \
	"libgcc" /usr/share/doc/gcc-mingw-w64-base/copyright

$(CROSS)/%/THIRD-PARTY-LICENSES: capi/package/licences.sh go.mod mk/wheels.mk | cross-compilers
	@mkdir -p $(@D)
	$(go.$*) $< $(runtime.$(call system_of,$*)) >$@

WHEELS := $(addprefix wheel-,$(PLATFORMS))
ARCHIVES := $(addprefix archive-,$(PLATFORMS))
.PHONY: wheels test-wheels $(WHEELS) $(ARCHIVES)
wheels: $(WHEELS) $(ARCHIVES)
$(foreach p,$(PLATFORMS),$(eval wheel-$(p) archive-$(p): \
	$(call cross_libraries,$(p)) $(CROSS)/$(p)/THIRD-PARTY-LICENSES))

$(WHEELS): wheel-%: $(VENV)/.has-wheels
	$(go.$*) SPMCMC_WHEEL_FROM=$(CROSS)/$* SPMCMC_WHEEL_TAG=$(tag.$*) \
		$(PYTHON) -m build --wheel --no-isolation --outdir $(DIST) bindings/python

$(ARCHIVES): archive-%:
	scripts/c-archive $(call cross_libraries,$*) $(DIST)/spmcmc-$(LIB_VERSION)-$*

# Not part of `make test-all`, for the time that it takes. It needs micromamba, for other systems' Pythons.
test-wheels: wheels python-full c-tools $(WINE_SYSTEM)/bcryptprimitives.dll \
		$(ARM)/tests/stan_suite $(WIN)/tests/stan_suite.exe
	$(call inspect_libraries,$(call cross_libraries,$(PLATFORMS)))
	DIST=$(DIST) CROSS=$(CROSS) WINE="$(WINE)" QEMU='$(QEMU)' \
		$(foreach p,$(PLATFORMS),CC_$(subst -,_,$(p))='$(cc.$(p))') \
		$(PYTHON) -m pytest -q $(FLAGS) capi/tests/platforms
