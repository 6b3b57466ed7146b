#!/usr/bin/env bash
# Makes a Python environment in FOLDER, and installs there a wheel that is built from an sdist.
set -euo pipefail

folder=${1:?usage: install.sh FOLDER}
here=$(dirname "$(readlink -f "$0")")
pip=("$folder/bin/pip" install --quiet --disable-pip-version-check)

[[ -x $folder/bin/pip ]] || python3 -m venv "$folder"
"${pip[@]}" --no-compile -r "$here/requirements.txt"
rm -rf "$folder/dist"
"$folder/bin/python" -m build --no-isolation --outdir "$folder/dist" "$here/../.."
"${pip[@]}" --force-reinstall --no-deps "$folder"/dist/*.whl
