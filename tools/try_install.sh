#!/bin/sh
# Installs bidwave in a clean environment outside the checkout, and runs every example there.
# Usage: tools/try_install.sh PYTHON WHEEL-OR-URL, such as git+file://localhost$PWD
# The URL has a host because pip refuses extras on a git URL without one.
set -eu
examples=$(cd "$(dirname "$0")" && pwd)/try_examples.py
place=$(mktemp -d)
trap 'rm -rf "$place"' EXIT
case $2 in
  *://*) source=$2 ;;
  *) source=file://$2 ;;
esac
"$1" -m venv "$place/venv"
cd "$place"
unset PYTHONPATH
. venv/bin/activate
${PIP:-pip} install --quiet --no-compile "bidwave[rounds,reverse] @ $source"
python "$examples"
