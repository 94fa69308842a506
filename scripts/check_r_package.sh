#!/usr/bin/env bash
# R CMD check, with the examples, the testthat tests and the vignette. A warning fails it, as an error does.
set -euo pipefail
cd "$(dirname "$0")/.."
# The package has to find Python for itself, by the command bkf.
unset RETICULATE_PYTHON
export PATH="$PWD/.venv/bin:$PATH" BKF_REQUIRE_PYTHON=1 _R_CHECK_FORCE_SUGGESTS_=false LC_ALL=${LC_ALL:-C.UTF-8}
source="$PWD/R"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

# An empty local repository keeps the check off the network.
mkdir -p empty/src/contrib && touch empty/src/contrib/PACKAGES
echo "options(repos = c(CRAN = 'file://$work/empty'))" >profile
R CMD build "$source" >log 2>&1 || { cat log; exit 1; }  # runs the vignette, so the check need not
R_PROFILE_USER="$work/profile" R CMD check --no-manual --no-vignettes bkfr_*.tar.gz >log 2>&1 || { cat log; exit 1; }
if grep -q '^Status:.*WARNING' log; then cat log; exit 1; fi
grep -h '^\[ FAIL' bkfr.Rcheck/tests/testthat.Rout | tail -n 1
grep -A 5 '\.\.\. NOTE' log || true
echo "R CMD check: $(grep '^Status' log)"
