#!/usr/bin/env bash
# Run pytest with the oldest or the newest Snakemake and SLURM plugin that pyproject.toml allows.
# Usage: with_snakemake.sh oldest|newest [ARGUMENTS OF PYTEST]
set -euo pipefail

bin=${BIN:-.venv/bin}
venv=$(mktemp -d)
trap 'rm -rf "$venv"' EXIT
pins=()
if [ "$1" = oldest ]; then
    pins=($(sed -nE 's/^ *"(snakemake[^>]*)>=([0-9.]+),.*/\1==\2/p' pyproject.toml))
fi
shift

"$bin/uv" venv --quiet --python "$bin/python" "$venv"
"$bin/uv" pip install --quiet --no-compile-bytecode --python "$venv" -e . pytest pytest-xdist "${pins[@]}"
"$bin/uv" pip list --quiet --python "$venv" | grep -E '^snakemake(-executor-plugin-slurm)? '
PATH="$venv/bin:$PATH" "$venv/bin/pytest" -p no:cacheprovider "$@"
