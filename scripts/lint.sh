#!/usr/bin/env bash
# ruff on all code, the Qt6 rules of flake8-qgis on the plugin, and mypy on the source.
set -euo pipefail
cd "$(dirname "$0")/.."
root=$PWD python=$PWD/.venv/bin/python

"$python" -m ruff check .
"$python" -m ruff format --check .
"$python" -m flake8 --select=QGS1,QGS4 --extend-ignore=QGS105 __init__.py algorithms ui

# mypy needs the plugin under a package name, which the folder of a checkout need not be.
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
mkdir "$folder/jackknife_kriging"
cp -r __init__.py jk_plugin algorithms ui "$folder/jackknife_kriging"
cp -r jk_plugin scripts/* "$folder"
cd "$folder"
"$python" -m mypy --config-file "$root/pyproject.toml" --cache-dir "$root/.mypy_cache" jackknife_kriging studies benchmarks ./*.py
