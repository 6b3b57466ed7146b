#!/bin/sh
# Usage: tests/fuzz/run.sh [SECONDS [LIBFUZZER OPTIONS]]
# Fuzzes the readers under ASan and UBSan, with clang's libFuzzer. An input that fails is left in
# build-fuzz/; once it is fixed, add it to tests/unit/test_refusals.c.
set -eu
root=$(cd "$(dirname "$0")/../.." && pwd)
build=$root/build-fuzz
seconds=${1:-60}
[ $# -eq 0 ] || shift

CC=clang cmake -S "$root" -B "$build" -DISOMDP_SANITIZE=ON -DCMAKE_BUILD_TYPE=None \
  -DCMAKE_C_FLAGS="-O1 -fsanitize=fuzzer-no-link" -DISOMDP_FUZZ=ON
cmake --build "$build" --target fuzz_readers --parallel "$(env -u OMP_NUM_THREADS nproc)"
mkdir -p "$build/corpus" "$build/files"
cd "$build/files"
# MPI never ends here, so its memory would pass for leaks; the unit tests look for those.
ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1:quarantine_size_mb=32 \
  "$build/tests/fuzz_readers" -max_total_time="$seconds" -max_len=4096 -timeout=10 "$@" \
  -artifact_prefix="$build/" "$build/corpus" "$root/tests/fuzz/seeds"
