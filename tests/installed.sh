#!/usr/bin/env bash
# Installs Hedgerow as a user would, with pip and no lock file, and runs a short end-to-end test.
#   newest: the newest Python that PySpark supports, and the newest packages
#   lowest: the lowest Python and packages that pyproject.toml allows
# PYTHON names another interpreter. One that is not on the path comes from conda-forge.
set -euo pipefail
cd "$(dirname "$0")/.."

case "${1-}" in
  newest) version=3.14 ;;
  lowest) version=3.11 ;;
  *) echo "usage: $0 newest|lowest" >&2; exit 2 ;;
esac
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

python=${PYTHON:-python$version}
if ! "$python" -c 'import ensurepip' 2>/dev/null; then
  conda=$(command -v micromamba || command -v mamba || command -v conda) || {
    echo "This needs python$version, or micromamba to fetch it." >&2; exit 1; }
  "$conda" create --quiet --yes --prefix "$work/python" --channel conda-forge "python=$version"
  python=$work/python/bin/python
fi
"$python" -m venv "$work/env"
bin=$work/env/bin

touch "$work/constraints"
if [ "$1" = lowest ]; then
  "$bin/python" - > "$work/constraints" <<'PYTHON'
import re, tomllib
for line in tomllib.load(open("pyproject.toml", "rb"))["project"]["dependencies"]:
    print(re.sub(r">=([\d.]+)[^;]*", r"==\1", line, count=1))
PYTHON
fi
"$bin/pip" install --quiet --no-compile --constraint "$work/constraints" . pytest duckdb fastparquet
"$bin/python" --version
"$bin/pip" list --format freeze | grep -iE '^(pyspark|pyarrow|numpy|pydantic|typer|.*kenlm)=='

"$bin/hedgerow" --quiet demo | grep 'the woman has planted an apple tree'
"$bin/pytest" -q -p no:cacheprovider --basetemp "$work/tests" tests/test_end_to_end.py
