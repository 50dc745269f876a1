#!/usr/bin/env bash
# Installs the package outside the checkout in each supported way, and samples with it.
set -euo pipefail
root=$(cd "$(dirname "$0")/../../.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
unset R_LIBS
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
quietly R CMD build clone/bindings/r
rm -rf clone

sample_from from-git "remotes::install_git"
sample_from from-clone "R CMD INSTALL in a clone"

# The check installs the tarball, and runs the examples and the testthat tests. Its profile
# names an empty local repository, so that it looks nothing up on the network.
mkdir -p repository/src/contrib
touch repository/src/contrib/PACKAGES
echo "options(repos = c(CRAN = 'file://$scratch/repository'))" >profile.R
R_PROFILE_USER=$scratch/profile.R _R_CHECK_TESTS_NLINES_=0 _R_CHECK_FORCE_SUGGESTS_=false \
  quietly R CMD check --no-manual spmcmc_*.tar.gz
if grep -E '^Status: .*(ERROR|WARNING)' log; then
  cat log
  exit 1
fi
grep -A4 'NOTE$' log || grep '^Status' log
grep '^\[ FAIL' spmcmc.Rcheck/tests/testthat.Rout | tail -1
sample_from spmcmc.Rcheck "the source tarball"
