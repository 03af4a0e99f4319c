#!/usr/bin/env bash
# Sets up .venv if need be, then runs the main job or the tests.
#   ./run.sh [TARGET...] [Snakemake options]    by default exp/hnn_phonebook/wer
#   ./run.sh --test [pytest options]
set -euo pipefail
if [[ ${1:-} == -h || ${1:-} == --help ]]; then exec sed -n '2,4s/^# //p' "$0"; fi
cd "$(dirname "$0")"

install() {  # the package with some extras, unless this pyproject.toml was installed from here
  local stamp=".venv/installed${1:+-$1}" wanted
  wanted="$PWD $(cksum < pyproject.toml)"
  [[ -f $stamp && $(< "$stamp") == "$wanted" ]] && return
  echo "Installing nnhmm and its dependencies into .venv; this takes a minute or two" >&2
  if ! .venv/bin/python -m pip --version &> /dev/null; then
    "${PYTHON:-python3}" -c 'import sys; sys.exit(sys.version_info < (3, 11))' ||
      { echo "nnhmm needs Python 3.11 or later; name one with PYTHON=..." >&2; exit 1; }
    "${PYTHON:-python3}" -m venv --clear .venv
  fi
  .venv/bin/python -m pip install --quiet --disable-pip-version-check --editable ".${1:+[$1]}"
  echo "$wanted" > "$stamp"
}

if [[ ${1:-} == --test ]]; then
  shift
  install test
  export PATH="$PWD/.venv/bin:$PATH"
  python -m ruff check
  python -m ruff format --check
  python -m mypy
  exec python -m pytest --numprocesses=auto --maxprocesses=4 --dist=loadfile "$@"
fi

install ""
if [[ ${1:--} == -* && ! " $*" =~ \ (exp|data)/ ]]; then set -- exp/hnn_phonebook/wer "$@"; fi
.venv/bin/python -m nnhmm run "$@"
for target in "$@"; do
  if [[ $target == */wer && -f $target ]]; then cat "$target"; fi
done
