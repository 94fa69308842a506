#!/usr/bin/env bash
# R CMD check, with the examples and the testthat tests. A warning fails it, as an error does.
set -euo pipefail
cd "$(dirname "$0")/.."
export RETICULATE_PYTHON="$PWD/.venv/bin/python" _R_CHECK_FORCE_SUGGESTS_=false LC_ALL=${LC_ALL:-C.UTF-8}
source="$PWD/R"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

# An empty local repository keeps the check off the network.
mkdir -p empty/src/contrib && touch empty/src/contrib/PACKAGES
echo "options(repos = c(CRAN = 'file://$work/empty'))" >profile
R CMD build "$source" >/dev/null
R_PROFILE_USER="$work/profile" R CMD check --no-manual bkfr_*.tar.gz >log 2>&1 || { cat log; exit 1; }
if grep -q '^Status:.*WARNING' log; then cat log; exit 1; fi
grep -h '^\[ FAIL' bkfr.Rcheck/tests/testthat.Rout | tail -n 1
echo "R CMD check: $(grep '^Status' log)"
