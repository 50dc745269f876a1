#!/usr/bin/env bash
# Installs the library outside the checkout, and builds and runs the examples against that copy.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/../.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
strict=(-Wall -Wextra -Werror -pedantic)

fail() {
  echo "install test: $*" >&2
  exit 1
}

# near FILE NAME VALUE TOLERANCE: the line that starts with NAME goes on with about VALUE.
near() {
  awk -v name="$2" -v value="$3" -v tolerance="$4" \
    '$1 == name && $2 > value - tolerance && $2 < value + tolerance { found = 1 } END { exit !found }' "$1" ||
    fail "wanted $2 within $4 of $3, but got: $(cat "$1")"
}

# Stage it as a packager would, then move it into place.
prefix=$scratch/prefix
make -s -C "$checkout" install PREFIX="$prefix" DESTDIR="$scratch/stage"
[ ! -e "$prefix" ] || fail "DESTDIR was ignored"
cp -a "$scratch/stage$prefix" "$prefix"
make -s -C "$checkout" uninstall PREFIX="$prefix" DESTDIR="$scratch/stage"
[ -z "$(find stage ! -type d)" ] || fail "uninstall left files behind"
cp -r "$checkout/capi/examples/." .

export PKG_CONFIG_PATH=$prefix/lib/pkgconfig
read -ra flags <<<"$(pkg-config --cflags --libs spmcmc) -Wl,-rpath,$prefix/lib"
cc -std=c99 "${strict[@]}" -fsyntax-only -x c "$prefix/include/spmcmc.h"
c++ -std=c++17 "${strict[@]}" -I"$prefix/include" -fsyntax-only "$checkout/capi/tests/cpp/test_header.cpp"

cc -std=c99 "${strict[@]}" mixture.c "${flags[@]}" -lm -o mixture
major=$(pkg-config --modversion spmcmc | cut -d. -f1)
[[ $(readelf -d mixture) == *"[libspmcmc.so.$major]"* ]] || fail "the soname has no version"
./mixture >mixture.txt
near mixture.txt mean 0.4 0.05

mpicc -std=c99 "${strict[@]}" mpi.c "${flags[@]}" -o mpi
./mpi --serial >serial.txt
[ "$(sort -u serial.txt | wc -l)" -gt 40 ] || fail "the serial run gave too few points"
for ranks in 1 4; do
  timeout 120 mpirun --allow-run-as-root --oversubscribe -n $ranks \
    --mca pml ob1 --mca btl self,vader --mca oob_tcp_if_include lo ./mpi >ranks.txt </dev/null
  cmp serial.txt ranks.txt || fail "$ranks MPI ranks gave other points than the serial run"
done

mv "$prefix" moved
cmake -S simulation -B simulation/build -DCMAKE_PREFIX_PATH="$scratch/moved" \
  -DCMAKE_CXX_FLAGS="-O1 ${strict[*]}" >/dev/null
cmake --build simulation/build >/dev/null
simulation/build/simulation >simulation.txt
near simulation.txt stiffness 4 0.15
echo "install test: pkg-config, MPI and CMake passed"
