#!/bin/sh
# Builds build/fuzz/ailfem-fuzz with coverage counters, on stable Rust.
set -eu
cd "$(dirname "$0")/../.."
host=$(rustc --print host-tuple)
target_dir=${CARGO_TARGET_DIR:-target}/fuzz

RUSTFLAGS=-Cpasses=sancov-module
for option in level=3 inline-8bit-counters pc-table; do
    RUSTFLAGS="$RUSTFLAGS -Cllvm-args=-sanitizer-coverage-$option"
done
export RUSTFLAGS

# Naming the target keeps these flags from build scripts.
cargo build --manifest-path tests/fuzz/fuzzer/Cargo.toml --target "$host" \
    --target-dir "$target_dir" "$@"
install -D "$target_dir/$host/debug/ailfem-fuzz" build/fuzz/ailfem-fuzz
