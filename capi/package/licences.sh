#!/usr/bin/env bash
# Prints the licences of the others' code that is linked into libspmcmc: Go's, its modules', and
# those in the FILEs, for the C toolchain's runtime. GO, GOOS and GOARCH are as for build.sh.
# Usage: licences.sh [TITLE FILE]...
set -euo pipefail
go=${GO:-go}

show() {
  printf '\n======== %s ========\n\n' "$1"
  cat "$2"
}

modules=$(cd "$(dirname "$0")/.." && CGO_ENABLED=1 "$go" list -deps \
  -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Version}} {{.Dir}}{{end}}{{end}}' . | sort -u)

echo "libspmcmc contains code from the following, under these terms."
go_licence=$("$go" env GOROOT)/LICENSE
# Packagers move Go's file elsewhere. Gonum has a copy.
[ -f "$go_licence" ] ||
  go_licence=$(sed -n 's|^gonum.org/v1/gonum [^ ]* ||p' <<<"$modules")/THIRD_PARTY_LICENSES/Go-LICENSE
show "Go's runtime and standard library" "$go_licence"

while read -r path version directory; do
  show "$path $version" "$directory/LICENSE"
  for file in "$directory"/{NOTICE*,THIRD_PARTY_LICENSES/*}; do
    [ ! -f "$file" ] || show "$path: $(basename "$file")" "$file"
  done
done <<<"$modules"

while [ $# -gt 0 ]; do
  show "$1" "$2"
  shift 2
done
