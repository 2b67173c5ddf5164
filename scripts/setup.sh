#!/usr/bin/env bash
# Installs QGIS and the Python libraries from apt, with any further packages named as arguments.
set -euo pipefail
# Inside a venv, pyproj finds its data only by way of the program in proj-bin.
packages=(qgis python3-qgis python3-gdal python3-numpy python3-scipy python3-shapely python3-pyproj
  python3-networkx python3-matplotlib python3-numba python3-venv proj-bin fonts-dejavu-core "$@")

missing=()
for package in "${packages[@]}"; do
  [[ $(dpkg-query -W -f='${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
done
((${#missing[@]})) || exit 0

as_root=()
[[ $(id -u) == 0 ]] || as_root=(sudo)
echo "Installing: ${missing[*]}"
"${as_root[@]}" apt-get update -qq || echo "Some package lists could not be updated; trying with those at hand."
"${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}"
