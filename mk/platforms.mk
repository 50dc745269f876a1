# The library for other systems, built on x86-64 Linux, and its tests under Wine and QEMU.
PLATFORMS := linux-x86_64 linux-aarch64 macos-arm64 macos-x86_64 windows-x86_64
CROSS := $(abspath $(BUILD))/platforms
MACOS_SDK := $(CROSS)/macos-sdk
ZIG_HOME = $$($(PYTHON) -c 'import ziglang; print(ziglang.__path__[0])')
MINGW := x86_64-w64-mingw32-gcc-win32
# Zig's linker cannot limit a dylib's exports, so Clang and LLD build for macOS. Clang 14 answers
# yes when the headers ask about an environment that it has never heard of.
macos_cc = clang -target $(1)-apple-macos12 -isysroot $(MACOS_SDK) -mlinker-version=705 \
	-Wno-builtin-macro-redefined -D__is_target_environment(name)=0 \
	-fuse-ld=lld -Wno-unused-command-line-argument

go.linux-x86_64 := GOOS=linux GOARCH=amd64
go.linux-aarch64 := GOOS=linux GOARCH=arm64
go.macos-arm64 := GOOS=darwin GOARCH=arm64
go.macos-x86_64 := GOOS=darwin GOARCH=amd64
go.windows-x86_64 := GOOS=windows GOARCH=amd64
cc.linux-x86_64 := $(PYTHON) -m ziglang cc -target x86_64-linux-gnu.2.17
cc.linux-aarch64 := $(PYTHON) -m ziglang cc -target aarch64-linux-gnu.2.17
cc.macos-arm64 := $(call macos_cc,arm64)
# math.h declares functions of a type that Clang 14 lacks on x86-64. Nothing calls them.
cc.macos-x86_64 := $(call macos_cc,x86_64) -D_Float16=float
cc.windows-x86_64 := $(MINGW)
# $(call cross_environment,platform)
cross_environment = $(go.$(1)) CC='$(cc.$(1))'
system_of = $(firstword $(subst -, ,$(1)))
# $(call cross_libraries,platforms)
cross_libraries = $(foreach p,$(1),$(CROSS)/$(p)/$(lib_name.$(call system_of,$(p))))

.PHONY: cross-compilers emulators
cross-compilers: $(VENV)/.has-zig
	scripts/need-debian clang lld gcc-mingw-w64-x86-64-win32
emulators:
	scripts/need-debian wine wine64 qemu-user libc6-arm64-cross

$(MACOS_SDK)/usr/lib/libSystem.tbd: scripts/macos-sdk $(VENV)/.has-zig
	scripts/macos-sdk "$(ZIG_HOME)/lib" $(MACOS_SDK)
$(call cross_libraries,macos-arm64 macos-x86_64): $(MACOS_SDK)/usr/lib/libSystem.tbd

$(call cross_libraries,$(PLATFORMS)): $(LIB_SOURCES) mk/platforms.mk | cross-compilers
	$(call cross_environment,$(notdir $(@D))) capi/build.sh $@

# $(call inspect_libraries,libraries)
inspect_libraries = LIBRARIES='$(1)' go test -count=1 ./capi/tests/platforms

# The C suite on aarch64. killed.c is left out, since it forks and is killed by a signal.
ARM := $(CROSS)/linux-aarch64
# Zig's glibc headers use _Generic.
ARM_CC := $(cc.linux-aarch64) $(C_STRICT) -std=c11 -O1
QEMU := timeout 900 qemu-aarch64 -L /usr/aarch64-linux-gnu

$(ARM)/tests/%.so: capi/tests/c/%.c $(C_HEADERS) | cross-compilers
	@mkdir -p $(@D)
	$(ARM_CC) -shared -fPIC $< -lm -o $@
$(ARM)/tests/suite: $(C_SUITE) $(addprefix $(ARM)/tests/,$(C_MODELS))
$(ARM)/tests/memory_cap: capi/tests/c/memory_cap.c
$(ARM)/tests/stan_suite: capi/tests/stan/stan.c
$(addprefix $(ARM)/tests/,suite memory_cap stan_suite): $(C_SUPPORT) $(ARM)/libspmcmc.so
	@mkdir -p $(@D) && cd $(@D) && ln -sf ../libspmcmc.so . && ln -sf ../libspmcmc.so $(soname.linux)
	$(ARM_CC) $(C_TEST_FLAGS) $(filter %.c,$^) $(ARM)/libspmcmc.so -Wl,-rpath,$(@D) -pthread -lm -o $@

test-aarch64: $(ARM)/tests/suite $(ARM)/tests/memory_cap emulators
	cd $(ARM)/tests && $(QEMU) ./suite && $(QEMU) ./memory_cap

# The C suite on Windows. Models keep the suffix .so there, as BridgeStan's do.
WIN := $(CROSS)/windows-x86_64
WIN_CC := $(MINGW) $(C_STRICT) -O1 -static
WINE_SYSTEM := $(CROSS)/wine/drive_c/windows/system32
WINE := env WINEPREFIX=$(CROSS)/wine WINEDEBUG=-all LC_ALL=C.UTF-8 DISPLAY= \
	WINEDLLOVERRIDES='mscoree,mshtml,winemenubuilder.exe=' timeout 900 wine

$(WINE_SYSTEM)/bcryptprimitives.dll: capi/tests/c/wine_random.c | cross-compilers emulators
	@mkdir -p $(CROSS)
	$(WINE) wineboot --init
	$(WIN_CC) -shared $< -o $@

$(WIN)/tests/%.so: capi/tests/c/%.c $(C_HEADERS) | cross-compilers
	@mkdir -p $(@D)
	$(WIN_CC) -shared $< $(filter %.dll,$^) -o $@
$(WIN)/tests/dependent.so: $(WIN)/tests/hidden/needed.dll
$(WIN)/tests/hidden/needed.dll: capi/tests/c/gaussian.c $(C_HEADERS) | cross-compilers
	@mkdir -p $(@D)
	$(WIN_CC) -shared $< -o $@
$(WIN)/tests/spmcmc.dll: $(WIN)/spmcmc.dll
	@mkdir -p $(@D)
	cp $< $@
$(WIN)/tests/windows_loader.exe: capi/tests/c/windows_loader.c $(WIN)/tests/spmcmc.dll
	$(WIN_CC) $< -o $@
WIN_PROGRAMS := $(addprefix $(WIN)/tests/,suite.exe killed.exe travel.exe)
$(WIN)/tests/suite.exe: $(C_SUITE) capi/tests/c/windows_host.c \
	$(addprefix $(WIN)/tests/,$(C_MODELS) dependent.so)
$(WIN)/tests/killed.exe: capi/tests/c/killed.c
$(WIN)/tests/travel.exe: capi/tests/c/travel.c
$(WIN)/tests/stan_suite.exe: capi/tests/stan/stan.c
$(WIN_PROGRAMS) $(WIN)/tests/stan_suite.exe: $(C_SUPPORT) $(WIN)/tests/spmcmc.dll
	$(WIN_CC) $(C_TEST_FLAGS) $(filter %.c,$^) $(WIN)/libspmcmc.dll.a -pthread -o $@

test-windows: $(WIN_PROGRAMS) $(WIN)/tests/windows_loader.exe $(C_TESTS)/travel \
		$(WINE_SYSTEM)/bcryptprimitives.dll
	$(WIN_CC) -std=c11 -fsyntax-only $(wildcard capi/*_windows.c)
	cd $(WIN)/tests && $(WINE) suite.exe && $(WINE) killed.exe && $(WINE) windows_loader.exe
	cd $(WIN)/tests && $(abspath $(C_TESTS))/travel begin && $(WINE) travel.exe finish
	cd $(WIN)/tests && $(WINE) travel.exe begin && $(abspath $(C_TESTS))/travel finish

# Each platform costs a whole Go build, so the other two are left to test-wheels.
test-binaries: $(call cross_libraries,linux-aarch64 macos-arm64 windows-x86_64)
	$(call inspect_libraries,$^)

test-musl: $(VENV)/.has-zig
	CC='$(PYTHON) -m ziglang cc -target x86_64-linux-musl' capi/build.sh $(CROSS)/musl.so 2>&1 | \
		grep 'needs glibc'

.PHONY: test-platforms test-aarch64 test-windows test-binaries test-musl
test-platforms: test-windows test-aarch64 test-binaries test-musl
ifeq ($(shell uname -sm),Linux x86_64)
LONG_TESTS += test-platforms
endif
