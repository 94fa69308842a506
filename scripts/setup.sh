#!/usr/bin/env bash
# Install what is missing: R and glmnet, a .venv, and R's knockoff. With "test", also what the tests need.
set -euo pipefail
cd "$(dirname "$0")/.."

r_packages=(glmnet mlbench)
extras=""
if [ "${1:-}" = test ]; then
  r_packages+=(reticulate testthat knitr markdown bit64)
  extras="[dev]"
fi
python=${PYTHON:-python3}

missing_r_packages() {
  if command -v Rscript >/dev/null; then
    Rscript --default-packages=base -e 'for (p in commandArgs(TRUE)) if (!nzchar(system.file(package = p))) cat(p, "\n", sep = "")' "$@"
  else
    printf '%s\n' "$@"
  fi
}

install_from_debian() {
  # rpy2 is compiled against R, and links to the libraries that R does.
  local wanted=(r-base-core r-base-dev libtirpc-dev libzstd-dev libdeflate-dev) absent=() sudo=() name
  if [ -x .venv/bin/bkf ] && command -v R >/dev/null; then wanted=(); fi
  for name in $(missing_r_packages "${r_packages[@]}"); do wanted+=("r-cran-$name"); done
  case "$(command -v "$python" || echo /usr/bin/)" in /usr/bin/* | /bin/*) wanted+=(python3-venv python3-dev) ;; esac
  for name in "${wanted[@]}"; do
    [ "$(dpkg-query -W -f '${db:Status-Status}' "$name" 2>/dev/null)" = installed ] || absent+=("$name")
  done
  [ ${#absent[@]} -gt 0 ] || return 0
  if [ "$(id -u)" != 0 ]; then
    command -v sudo >/dev/null || { echo "As root, run: apt-get install ${absent[*]}" >&2; exit 1; }
    sudo=(sudo)
  fi
  echo "Installing ${absent[*]}"
  "${sudo[@]}" apt-get update -qq || echo "Going on, since the source that failed may not be one that is needed."
  "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${absent[@]}" >/dev/null
}

explain_install() {
  local absent
  absent=$(missing_r_packages "${r_packages[@]}" | sed 's/.*/"&"/' | paste -sd, -)
  [ -n "$absent" ] || return 0
  echo "Run these commands, and then this one again:" >&2
  if ! command -v Rscript >/dev/null; then
    if [ "$(uname)" = Darwin ]; then echo "  brew install r"
    elif command -v dnf >/dev/null; then echo "  sudo dnf install R python3-devel"
    elif command -v pacman >/dev/null; then echo "  sudo pacman -S r gcc-fortran"
    else echo "  conda install -c conda-forge r-base compilers"
    fi >&2
  fi
  echo "  Rscript -e 'chooseCRANmirror(ind = 1); install.packages(c($absent))'" >&2
  exit 1
}

if command -v apt-get >/dev/null; then install_from_debian; else explain_install; fi

# Which rpy2 is installed depends on R's version, so a new R means a new install.
state="$(cat pyproject.toml hatch_build.py | cksum) $(R --version | sed -n 1p)"
if [ "$(cat ".venv/installed$extras" 2>/dev/null)" != "$state" ]; then
  "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed. Name it: make PYTHON=python3.11")'
  echo "Installing bkf_r into .venv"
  [ -x .venv/bin/python ] || "$python" -m venv .venv
  .venv/bin/python -m pip install --quiet --disable-pip-version-check --editable ".$extras"
  echo "$state" | tee .venv/installed >".venv/installed$extras"
fi

# Tried once a checkout, since a repository that does not answer is slow to say so.
if [ ! -e .venv/tried-knockoff ]; then
  Rscript scripts/install_knockoff.R
  touch .venv/tried-knockoff
fi
