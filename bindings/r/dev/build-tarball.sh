#!/usr/bin/env bash
# Builds the source tarball into DIRECTORY, with the Go modules and their licences inside.
set -euo pipefail
mkdir -p "${1:?usage: build-tarball.sh DIRECTORY}"
output=$(cd "$1" && pwd)
package=$(cd "$(dirname "$0")/.." && pwd)
staged=$(mktemp -d)
trap 'rm -rf "$staged"' EXIT

cp -RL "$package" "$staged/spmcmc"
cd "$staged/spmcmc/tools/core"
find . -name '*_test.go' -delete
rm -rf capi/tests capi/examples
export GOWORK=off
go mod vendor

credits=$staged/spmcmc/inst/COPYRIGHTS
for module in $(awk '$1 == "#" { print $2 }' vendor/modules.txt); do
  [ -d "vendor/$module" ] || continue
  if ! grep -q "^$module " "$credits"; then
    echo "Credit the authors of $module in inst/COPYRIGHTS and DESCRIPTION." >&2
    exit 1
  fi
  # Vendoring leaves out the notices that a module keeps in a directory.
  source=$(go list -mod=mod -m -f '{{.Dir}}' "$module")
  find "$source" -maxdepth 2 -type f -name '*LICENSE' | sort | while read -r licence; do
    printf '\n==== %s ====\n\n' "$module${licence#"$source"}"
    cat "$licence"
  done >>"$credits"
done

cd "$output"
R CMD build "$staged/spmcmc"
