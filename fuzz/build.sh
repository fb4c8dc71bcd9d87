#!/bin/sh
# Builds target/<host>/debug/ailfem-fuzz with coverage counters, on stable Rust.
set -eu
cd "$(dirname "$0")"
coverage=-Cllvm-args=-sanitizer-coverage
export RUSTFLAGS="-Cpasses=sancov-module $coverage-level=3 $coverage-inline-8bit-counters $coverage-pc-table"
# Naming the target keeps these flags from build scripts.
exec cargo build --target "$(rustc --print host-tuple)" "$@"
