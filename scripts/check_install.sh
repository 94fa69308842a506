#!/usr/bin/env bash
# Install a wheel, or with "git" the last commit, into a new environment outside the checkout, and run the main job.
set -euo pipefail
cd "$(dirname "$0")/.."
checkout=$PWD
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

if [ "${1:-wheel}" = git ]; then
  package="git+file://$checkout"
else
  .venv/bin/python -m build --wheel --outdir "$work" . >"$work/log" 2>&1 || { cat "$work/log"; exit 1; }
  package=$(echo "$work"/*.whl)
fi
cd "$work"
"$checkout/.venv/bin/python" -m venv env
env/bin/pip install --quiet --disable-pip-version-check --no-compile "$package"
env/bin/python "$checkout/scripts/demo_data.py" dna.csv
env/bin/bkf select dna.csv --response junction --seed 1 --out result.csv --report report.html >/dev/null
grep -q '^G+1,[0-9.]*,True' result.csv
echo "$(basename "$package") selects $(grep -c ,True, result.csv) features in a new environment."
