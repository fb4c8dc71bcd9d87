# Sourced by each check. A check is started from the top of the checkout, by `make check-NAME`,
# which first builds what it needs. It works in an empty directory outside the checkout.
set -euo pipefail
shopt -s inherit_errexit

checkout=$PWD
: "${CC:=cc}" "${CXX:=g++}" "${FC:=gfortran}" "${CARGO:=cargo}"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
unset MAKEFLAGS MFLAGS MAKELEVEL

fail() {
    echo "FAILED $(basename "$0"): $*" >&2
    exit 1
}

pass() { echo "ok     $(basename "$0"): $*"; }

# Runs a command, and shows what it printed only if it fails.
silently() {
    if ! "$@" >"$scratch/log" 2>&1 </dev/null; then
        cat "$scratch/log" >&2
        fail "$*"
    fi
}

# Runs one of the L-shape examples past that many elements. It checks its own rate and energy.
main_job() {
    silently "$1" "$2"
    awk -v least="$2" '$1 ~ /^[0-9]+$/ && $2 > least { found = 1 } END { exit !found }' \
        "$scratch/log" || fail "$1 printed no level with more than $2 elements"
}

# Builds tests/checks/cmake-user with these options, in a directory whose name has a space, and runs
# its programs.
cmake_user() {
    rm -rf "cmake user"
    cp -R "$checkout/tests/checks/cmake-user" "cmake user"
    cp "$checkout"/c-examples/lshape.{c,cpp,f90} "cmake user"
    silently cmake -S "cmake user" -B "cmake user/build" "$@"
    silently cmake --build "cmake user/build" --parallel 2
    for program in lshape lshape_cpp lshape_f; do main_job "cmake user/build/$program" 3000; done
}

# Runs the paper's problem with that copy of the command, and compares the energy with the exact
# one.
command_job() {
    cp "$checkout/examples/paper.toml" .
    silently "$1" solve paper.toml --set max_elements=3000 --json
    python3 -c 'import json, sys
sys.exit(not abs(json.load(open("log"))["energy"] + 0.77491) < 0.01)' ||
        fail "$1 did not find the paper's energy"
}
