#!/usr/bin/env bash
# Installs the package outside the checkout in each supported way, and samples with it.
set -euo pipefail
root=$(cd "$(dirname "$0")/../../.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
unset R_LIBS SPMCMC_LIBRARY
cd "$scratch"

quietly() { "$@" >log 2>&1 || { cat log; exit 1; }; }

sample_from() {
  Rscript -e "library(spmcmc, lib.loc = '$1')
    fit <- sp_sample(function(x) -sum((x - 3)^2) / 2, c(0, 0), 100, function(x) 3 - x, seed = 1)
    stopifnot(abs(colMeans(fit\$points) - 3) < 0.05)"
  echo "installed and ran: $2"
}

# A repository of the working tree, so that uncommitted changes are tested too.
mkdir clone from-clone from-git
git -C "$root" ls-files -z --cached --others --exclude-standard |
  tar -C "$root" --null --ignore-failed-read -T - -cf - | tar -C clone -xf -
git -C clone init -q
git -C clone add -A
git -C clone -c user.name=spmcmc -c user.email=spmcmc@example.org commit -qm snapshot

quietly Rscript -e "remotes::install_git('file://$scratch/clone', subdir = 'bindings/r',
  lib = 'from-git', dependencies = FALSE, upgrade = 'never', repos = character())"
quietly R CMD INSTALL -l from-clone clone/bindings/r
quietly clone/bindings/r/dev/build-tarball.sh .

# Usage: refused MESSAGE SETTING...
refused() {
  if (cd clone/bindings/r && env "${@:2}" ./configure) >log 2>&1 || ! grep -q "$1" log; then
    echo "With ${*:2}, installing should have failed with: $1"
    cat log
    exit 1
  fi
}
refused "Go was not found" GO=no-go-here
refused "is not a file" SPMCMC_LIBRARY="$scratch"
refused "does not load" SPMCMC_LIBRARY="$scratch/clone/LICENSE"
refused "it has no spmcmc_" SPMCMC_LIBRARY="$scratch/from-clone/spmcmc/libs/spmcmc.so"
rm -rf clone

if tar -tvzf spmcmc_*.tar.gz | grep '^[lh]'; then
  echo "The tarball holds links."
  exit 1
fi

sample_from from-git "remotes::install_git"
sample_from from-clone "R CMD INSTALL in a clone"

# The check installs the tarball, and runs the examples and the testthat tests. Go may fetch
# nothing and has no modules at hand, and R is given an empty repository and no remote checks.
mkdir -p repository/src/contrib repository/web/packages
touch repository/src/contrib/PACKAGES
Rscript -e 'saveRDS(cbind(Package = character(), Maintainer = character()),
  "repository/web/packages/packages.rds")'
echo "options(repos = c(CRAN = 'file://$scratch/repository'))" >profile.R
export GOPROXY=off GOMODCACHE=$scratch/no-modules R_PROFILE_USER=$scratch/profile.R
export R_CRAN_WEB=file://$scratch/repository R_CRAN_SRC=file://$scratch/repository
_R_CHECK_CRAN_INCOMING_REMOTE_=false _R_CHECK_SYSTEM_CLOCK_=false _R_CHECK_TESTS_NLINES_=0 \
  _R_CHECK_FORCE_SUGGESTS_=false quietly R CMD check --as-cran --no-manual spmcmc_*.tar.gz
if grep -E '^Status: .*(ERROR|WARNING)' log; then
  cat log
  exit 1
fi
grep -A4 'NOTE$' log || grep '^Status' log
grep '^\[ FAIL' spmcmc.Rcheck/tests/testthat.Rout | tail -1
sample_from spmcmc.Rcheck "the source tarball"
