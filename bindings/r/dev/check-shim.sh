#!/usr/bin/env bash
# Compiles the shim strictly with each compiler and standard, and holds the symbols that the
# built SHIM takes from R to documented-symbols.txt.
set -euo pipefail
shim=$(realpath "${1:?usage: check-shim.sh SHIM}")
cd "$(dirname "$0")"

# R's headers are a system's, so that only the shim's own code is judged.
headers=$(Rscript -e 'cat(R.home("include"))')
for compiler in gcc clang x86_64-w64-mingw32-gcc; do
  for standard in c17 c2x; do
    "$compiler" -std=$standard -fsyntax-only -Wall -Wextra -Wstrict-prototypes -pedantic -Werror \
      -D_GNU_SOURCE -DR_NO_REMAP -isystem "$headers" -I../../../include ../src/*.c
  done
done

symbols() { nm -D "$@" | awk '{ print $NF }' | sort -u; }
used=$(comm -12 <(symbols -u "$shim") <(symbols --defined-only "$(R RHOME)/lib/libR.so"))
diff -u <(grep -v '^#' documented-symbols.txt | sort) - <<<"$used"
echo "the shim compiles cleanly, and takes $(wc -l <<<"$used") documented symbols from R"
