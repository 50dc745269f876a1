#!/usr/bin/env bash
# Builds libspmcmc for the Makefile, the wheels and the R package.
#
#   capi/build.sh OUTPUT [go build flags]
#   capi/build.sh --name      prints the file name that the system expects
#
# GO chooses the Go command. GOOS, GOARCH and CC choose another system to build for.
# This runs on macOS's bash 3.2, and on the bash of Rtools, MSYS2 and Git for Windows.
set -euo pipefail

fail() {
  echo "$*" >&2
  exit 1
}

output=${1:?usage: capi/build.sh OUTPUT [go build flags]}
shift
go=${GO:-go}
command -v "$go" >/dev/null ||
  fail "Building libspmcmc needs Go 1.26 or later: put go on PATH, or set GO."
system=$("$go" env GOOS)
case $system in
darwin) name=libspmcmc.dylib ;;
windows) name=spmcmc.dll ;;
*) name=libspmcmc.so ;;
esac
if [ "$output" = --name ]; then
  echo $name
  exit
fi

mkdir -p "$(dirname "$output")"
output=$(cd "$(dirname "$output")" && pwd)/$(basename "$output")
cd "$(dirname "$0")"
header=../include/spmcmc.h
major=$(awk '$2 == "SPMCMC_VERSION_MAJOR" { print $3 + 0 }' $header)

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
# Go and the compiler do not know the paths that a bash on Windows makes up.
if command -v cygpath >/dev/null; then scratch=$(cygpath -m "$scratch"); fi

public_functions() { grep -oE 'spmcmc_[a-z0-9_]+\(' $header | tr -d '(' | sort -u; }

# A compiler that does not run is left for Go to explain.
refuse_musl() {
  local macros
  macros=$(echo '#include <limits.h>' | eval "$("$go" env CC) -E -dM -x c -" 2>/dev/null) || return 0
  [[ $macros == *__GLIBC__* ]] ||
    fail "libspmcmc needs glibc, and this C compiler builds for another C library, such as" \
      "Alpine's musl, which cannot load a shared library written in Go." \
      "Use a system or container with glibc, such as Debian."
}

case $system in
darwin)
  export MACOSX_DEPLOYMENT_TARGET=${MACOSX_DEPLOYMENT_TARGET:-12.0} # the oldest that Go supports
  public_functions | sed 's/^/_/' >"$scratch/exports"
  link="-Wl,-install_name,@rpath/libspmcmc.$major.dylib"
  link+=" \"-Wl,-exported_symbols_list,$scratch/exports\""
  ;;
windows)
  { echo "LIBRARY $name" && echo EXPORTS && public_functions; } >"$scratch/spmcmc.def"
  # The first flag stops Go from adding its own exports, and the second undoes the first.
  link="-Wl,--export-all-symbols -Wl,--exclude-all-symbols \"$scratch/spmcmc.def\""
  link+=" -static \"-Wl,--out-implib,$scratch/libspmcmc.dll.a\""
  ;;
*)
  [ "$system" != linux ] || refuse_musl
  cp exports.map "$scratch"
  link="-Wl,-soname,libspmcmc.so.$major \"-Wl,--version-script=$scratch/exports.map\""
  ;;
esac

# Go's cache does not notice a change to a header outside the package, so its checksum is a flag.
header_sum=$(cksum <$header | cut -d' ' -f1)
CGO_ENABLED=1 CGO_CPPFLAGS="${CGO_CPPFLAGS:-} -DSPMCMC_HEADER_SUM=$header_sum" \
  "$go" build -buildmode=c-shared -buildvcs=false -trimpath "$@" -o "$scratch/$name" \
  -ldflags "-w -extldflags '$link'" .
[ "$system" != windows ] || mv -f "$scratch/libspmcmc.dll.a" "$(dirname "$output")"
# A running process may have the old file mapped, so replace it rather than write into it.
mv -f "$scratch/$name" "$output.$$"
mv -f "$output.$$" "$output"
