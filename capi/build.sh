#!/usr/bin/env bash
# Builds libspmcmc for the Makefile, the wheel and the R package.
# Usage: capi/build.sh OUTPUT.so [go build flags]. Set GO to choose the Go command.
set -euo pipefail

output=${1:?usage: capi/build.sh OUTPUT.so [go build flags]}
shift
go=${GO:-go}
if ! command -v "$go" >/dev/null; then
  echo "Building libspmcmc needs Go 1.26 or later: put go on PATH, or set GO." >&2
  exit 1
fi

mkdir -p "$(dirname "$output")"
output=$(cd "$(dirname "$output")" && pwd)/$(basename "$output")
cd "$(dirname "$0")"
major=$(sed -n 's/^#define SPMCMC_VERSION_MAJOR //p' ../include/spmcmc.h)

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
# Go's cache does not notice a change to a header outside the package, so its checksum is a flag.
header_sum=$(cksum <../include/spmcmc.h | cut -d' ' -f1)
CGO_ENABLED=1 CGO_CPPFLAGS="${CGO_CPPFLAGS:-} -DSPMCMC_HEADER_SUM=$header_sum" \
  "$go" build -buildmode=c-shared -buildvcs=false -trimpath "$@" -o "$scratch/libspmcmc.so" \
  -ldflags "-w -extldflags '-Wl,-soname,libspmcmc.so.$major -Xlinker \"--version-script=$PWD/exports.map\"'" .
# A running process may have the old file mapped, so replace it rather than write into it.
mv -f "$scratch/libspmcmc.so" "$output.$$"
mv -f "$output.$$" "$output"
