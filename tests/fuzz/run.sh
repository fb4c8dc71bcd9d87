#!/bin/sh
# Usage: run.sh TARGET CPU_SECONDS FOLDER
#
# Fuzzes one target, and keeps its corpus and faults in FOLDER/TARGET.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
export FUZZ_TARGET="$1" FUZZ_SECONDS="$2"
mkdir -p "$3/$FUZZ_TARGET/corpus"
cd "$3/$FUZZ_TARGET"

case $FUZZ_TARGET in
mesh)
    cp "$here"/../data/gmsh/*.msh corpus
    length=4096
    ;;
state)
    cp "$here"/../data/states/*.state corpus
    length=32768
    ;;
converter) length=4096 ;;
table) length=512 ;;
*) length=160 ;;
esac
dictionary=$here/dictionaries/$FUZZ_TARGET.dict
[ -f "$dictionary" ] || dictionary=

exec "$here/../../build/fuzz/ailfem-fuzz" corpus "$here/inputs/$FUZZ_TARGET" \
    ${dictionary:+"-dict=$dictionary"} -max_len=$length -len_control=0 -timeout=90 \
    -print_final_stats=1 -entropic_scale_per_exec_time=1
