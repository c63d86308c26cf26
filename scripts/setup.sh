#!/usr/bin/env bash
# Install what a job needs on Debian or Ubuntu: scripts/setup.sh run | test | bench
set -euo pipefail
cd "$(dirname "$0")/.."

packages=(make qgis python3-qgis qgis-providers python3-gdal python3-numpy python3-scipy python3-matplotlib
          fonts-dejavu-core)
case "${1:-run}" in
  test) packages+=(git python3-venv xvfb xauth) ;;
  bench) packages+=(r-cran-gstat) ;;
esac
# Debian 13 has no gstat. Its answers are fixtures, and the one test that calls it is skipped there.
if [[ "${1:-}" == test ]] && grep -qx VERSION_CODENAME=bookworm /etc/os-release; then packages+=(r-cran-gstat); fi

missing=()
for package in "${packages[@]}"; do
  [[ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" == installed ]] || missing+=("$package")
done
if ((${#missing[@]})); then
  as_root=()
  ((EUID == 0)) || as_root=(sudo)
  "${as_root[@]}" apt-get update
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends \
    "${missing[@]}" libopenblas0-pthread
fi

# PyQGIS belongs to the system's Python, and was built against its numpy, which pip must not replace.
if [[ "${1:-}" == test ]] && ! cmp -s requirements-dev.txt .venv/requirements-dev.txt; then
  /usr/bin/python3 -m venv --system-site-packages .venv
  numpy=$(/usr/bin/python3 -c 'import numpy; print(numpy.__version__)')
  .venv/bin/python -m pip install --quiet -r requirements-dev.txt "numpy==$numpy"
  cp requirements-dev.txt .venv/
fi
