#!/bin/bash
# What "./run fuzz [SECONDS] [NAME]..." does: builds the fuzzers, and runs each for that long.
set -euo pipefail
cd "$(dirname "$0")/../.."
# shellcheck source=cmake/packages.sh
source cmake/packages.sh

seconds=300
if [[ ${1:-} =~ ^[1-9][0-9]*$ ]]; then
    seconds=$1
    shift
fi
known=(tests/fuzz/*_fuzzer.cpp)
known=("${known[@]##*/}")
known=("${known[@]%_fuzzer.cpp}")
names=("${@:-${known[@]}}")
for name in "${names[@]}"; do
    if [[ ! -f tests/fuzz/${name}_fuzzer.cpp ]]; then
        echo "There is no fuzzer \"$name\". There are: ${known[*]}." >&2
        exit 2
    fi
done

install_missing "${build_packages[@]}" "${fuzz_packages[@]}"
cmake -S . -B build-fuzz -G Ninja -DCELLWRIGHT_FUZZ=ON -DCMAKE_C_COMPILER=clang-22 -DCMAKE_CXX_COMPILER=clang++-22 \
    --log-level=WARNING
cmake --build build-fuzz --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$(build_jobs)}" --target "${names[@]/#/fuzz_}"

# The journal syncs its files, which is far faster in memory.
scratch=$(mktemp -d -p /dev/shm 2>/dev/null || mktemp -d)
trap 'rm -rf "$scratch"' EXIT

status=0
for name in "${names[@]}"; do
    program=build-fuzz/tests/fuzz/fuzz_$name
    folder=build-fuzz/runs/$name
    # The corpus is kept, so each run goes on from the last.
    mkdir -p "$folder/corpus"
    "$program" --seeds="$folder/corpus"
    if TMPDIR=$scratch UBSAN_OPTIONS=print_stacktrace=1 "$program" -max_total_time="$seconds" -timeout=10 \
        -dict=tests/fuzz/extremes.dict -artifact_prefix="$folder/" "$folder/corpus" >"$folder/log" 2>&1; then
        echo "$name: no finding. $(awk '$2 == "DONE" { print substr($1, 2), "inputs reached", $4, "edges." }' "$folder/log")"
    else
        status=1
        finding=$(sed -n 's/.*Test unit written to //p' "$folder/log")
        echo "$name: FAILED. The report is in $folder/log.${finding:+ To repeat it: $program $finding}"
    fi
done
exit $status
