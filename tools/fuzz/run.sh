#!/bin/sh
# Fuzzes one target: engine, serial, text, bdf or model. The corpus and any finds are left in build/fuzz/.
# It needs clang with libclang-rt-dev, and `pip install atheris`.
#
#     tools/fuzz/run.sh TARGET [SECONDS]
set -eu
cd "$(dirname "$0")/../.."
corpus=build/fuzz/$1
mkdir -p "$corpus"
flags="-max_total_time=${2:-600} -timeout=20 -artifact_prefix=$corpus- -print_final_stats=1"
if [ "$1" = engine ]; then
    clang -g -O1 -march=native -ffp-contract=off -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all \
        -D__SANITIZE_ADDRESS__ -Icsrc csrc/*.c tools/fuzz/engine.c -lm -o "$corpus-target"
    exec "$corpus-target" "$corpus" -use_value_profile=1 -len_control=0 -max_len=600 $flags
fi
# Atheris never frees the arrays of a comparison that it traces.
exec "${PYTHON:-.venv/bin/python}" -m tools.fuzz.parsers "$1" "$corpus" -rss_limit_mb=8000 $flags
