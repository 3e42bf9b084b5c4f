#!/bin/sh
# Generates the Python modules of the protos, into the given folder or else beside the examples.
set -eu
here=$(dirname "$0")
out=${1:-$here}
protos=$here/../../proto
protoc -I "$protos" --python_out="$out" --pyi_out="$out" --grpc_out="$out" \
    --plugin=protoc-gen-grpc="$(command -v grpc_python_plugin)" "$protos"/cellwright/v1/*.proto
