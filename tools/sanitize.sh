#!/bin/sh
# Builds the extension with AddressSanitizer and UBSan, and runs the tests that reach the engine on it.
#
#     tools/sanitize.sh PYTHON
set -eu
python=$1
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

sanitizers="-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all"
# Python builds extensions with -fwrapv, which would hide signed overflow.
CC=gcc CFLAGS="$sanitizers -g -fno-wrapv -Wall -Wextra -Werror" LDFLAGS="$sanitizers" \
    "$python" setup.py --quiet build --parallel 2 --build-lib "$scratch/lib" --build-temp "$scratch/temp"

export PYTHONPATH="$scratch/lib" PYTHONMALLOC=malloc ASAN_OPTIONS=detect_leaks=0
LD_PRELOAD="$(gcc -print-file-name=libasan.so) $(gcc -print-file-name=libstdc++.so)"
export LD_PRELOAD
"$python" -c 'import sys; from moodwave_edge.engine import native; assert native.__file__.startswith(sys.argv[1])' "$scratch"
OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 "$python" -m pytest --quiet --capture=sys --numprocesses 2 --dist worksteal \
    tests/csrc tests/edge/model/test_model_file.py --ignore tests/csrc/test_other_processors.py
