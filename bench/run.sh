#!/bin/bash
# Runs the benchmark in a virtual environment of its own. --help lists the options.
set -euo pipefail
source "$(dirname "$0")/../test/scripts/lib/common.sh"
source "$CHECKOUT/test/scripts/lib/packages.sh"

export PGPG_CACHE=${PGPG_CACHE:-$HOME/.cache/pgpg}
venv=$PGPG_CACHE/venv
requirements=$CHECKOUT/bench/requirements.txt

need_packages python3-venv dataset-fashion-mnist wordnet-base
if ! cmp -s "$requirements" "$venv/requirements.txt"; then
	echo "installing Python packages into $venv" >&2
	python3 -m venv "$venv"
	"$venv/bin/pip" install --quiet --disable-pip-version-check -r "$requirements"
	cp "$requirements" "$venv/requirements.txt"
fi

# After scoring a pass, OpenBLAS's idle threads would spin on the cores being measured.
export OPENBLAS_THREAD_TIMEOUT=4
PYTHONPATH=$CHECKOUT/bench exec "$venv/bin/python" -B -m pgpg_bench "$@"
