#!/usr/bin/env bash
# Installs or removes the library, its headers, and the files for pkg-config and CMake.
# Usage: install.sh install|uninstall LIBRARY. The library's name says which system it is for.
# PREFIX, BINDIR, INCLUDEDIR, LIBDIR and DESTDIR say where. It keeps to what macOS's tools can do.
set -euo pipefail
action=$1 library=$2
here=$(dirname "$0")
header=$here/../../include/spmcmc.h
version_part() { awk -v name="SPMCMC_VERSION_$1" '$2 == name { print $3 + 0 }' "$header"; }
major=$(version_part MAJOR)
version=$major.$(version_part MINOR).$(version_part PATCH)

absolute() {
  case $1 in
  \~/*) echo "$HOME/${1#??}" ;;
  /* | ?:*) echo "${1%/}" ;;
  *) echo "$PWD/${1%/}" ;;
  esac
}
prefix=$(absolute "${PREFIX:-/usr/local}")
includedir=$(absolute "${INCLUDEDIR:-$prefix/include}")
libdir=$(absolute "${LIBDIR:-$prefix/lib}")
bindir=$(absolute "${BINDIR:-$prefix/bin}")

# Each of these puts one file in place, or takes it away.
write() {
  local file=${DESTDIR:-}$1 mode=$2
  shift 2
  rm -f "$file" # a running process may have the old library mapped
  [ "$action" = install ] || return 0
  (umask 022 && mkdir -p "$(dirname "$file")")
  "$@" >"$file"
  chmod "$mode" "$file"
}
link() {
  rm -f "${DESTDIR:-}$libdir/$1"
  [ "$action" != install ] || ln -s "$2" "${DESTDIR:-}$libdir/$1"
}

soname='' import_library='' rpath=''
case $library in
*.dll)
  location=$bindir/spmcmc.dll import_library=libspmcmc.dll.a
  write "$location" 755 cat "$library"
  write "$libdir/$import_library" 644 cat "$(dirname "$library")/$import_library"
  ;;
*.dylib)
  location=$libdir/libspmcmc.$major.dylib soname=@rpath/libspmcmc.$major.dylib
  rpath=' -Wl,-rpath,"${libdir}"'
  write "$location" 755 cat "$library"
  link libspmcmc.dylib "libspmcmc.$major.dylib"
  ;;
*)
  location=$libdir/libspmcmc.so.$version soname=libspmcmc.so.$major
  write "$location" 755 cat "$library"
  link "$soname" "libspmcmc.so.$version"
  link libspmcmc.so "$soname"
  ;;
esac
write "$includedir/spmcmc.h" 644 cat "$header"
write "$includedir/spmcmc.hpp" 644 cat "${header}pp"

# pkg-config can follow a moved installation if its directories are spelt from the prefix.
from_prefix() { if [[ $1 == "$prefix"/* ]]; then echo "\${prefix}${1#"$prefix"}"; else echo "$1"; fi; }
for file in pkgconfig/spmcmc.pc cmake/spmcmc/spmcmcConfig{,Version}.cmake; do
  write "$libdir/$file" 644 sed -e "s|@VERSION@|$version|" -e "s|@MAJOR@|$major|" \
    -e "s|@LIBDIR@|$libdir|" -e "s|@INCLUDEDIR@|$includedir|" -e "s|@LOCATION@|$location|" \
    -e "s|@SONAME@|$soname|" -e "s|@IMPORT_LIBRARY@|$import_library|" -e "s|@RPATH@|$rpath|" \
    -e "s|@PC_PREFIX@|${PC_PREFIX:-$prefix}|" -e "s|@PC_LIBDIR@|$(from_prefix "$libdir")|" \
    -e "s|@PC_INCLUDEDIR@|$(from_prefix "$includedir")|" "$here/$(basename "$file").in"
done
[ "$action" = install ] || rm -rf "${DESTDIR:-}$libdir/cmake/spmcmc"
