#!/usr/bin/env bash
# Builds and runs each c and cpp block of the Markdown pages given, as a whole program.
# Usage: doc_samples.sh LIBRARY_DIRECTORY PAGE...
set -euo pipefail
include=$(cd "$(dirname "$0")/../../include" && pwd)
library=$(cd "$1" && pwd)
shift
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# The #line makes a compiler's message point into the page.
awk -v scratch="$scratch" '
  /^```(c|cpp)$/ {
    page = FILENAME; gsub("/", "-", page)
    sample = scratch "/" page "-" FNR "." substr($0, 4)
    printf "#line %d \"%s\"\n", FNR + 1, FILENAME >sample
    next
  }
  /^```/ { sample = "" }
  sample { print >sample }' "$@"

cd "$scratch"
samples=(*.c*)
for sample in "${samples[@]}"; do
  compiler=(cc -std=c99)
  [[ $sample == *.c ]] || compiler=(c++ -std=c++17)
  "${compiler[@]}" -Wall -Wextra -Werror -pedantic -I"$include" "$sample" \
    -L"$library" -Wl,-rpath,"$library" -lspmcmc -lm -o sample
  ./sample >/dev/null || { echo "the sample $sample failed" >&2 && exit 1; }
done
echo "doc samples: ${#samples[@]} in C and C++ ran"
