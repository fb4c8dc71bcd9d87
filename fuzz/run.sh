#!/bin/sh
# Usage: run.sh TARGET CPU_SECONDS FOLDER. Fuzzes one target, and keeps its corpus and faults in FOLDER/TARGET.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
export FUZZ_TARGET="$1" FUZZ_SECONDS="$2"
mkdir -p "$3/$1/corpus"
cd "$3/$1"
case $1 in
mesh) cp "$here"/../tests/data/gmsh/*.msh corpus && length=4096 ;;
table) length=512 ;;
*) length=160 ;;
esac
dictionary=$here/dictionaries/$1.dict
[ -f "$dictionary" ] || dictionary=
exec "$here/target/$(rustc --print host-tuple)/debug/ailfem-fuzz" corpus "$here/../tests/fuzz/inputs/$1" \
    ${dictionary:+"-dict=$dictionary"} -max_len=$length -len_control=0 -timeout=90 -print_final_stats=1 \
    -entropic_scale_per_exec_time=1
