#!/bin/sh
# Usage: run.sh [FACTOR] > motor.txt
#
# Solves examples/motor.toml with GetDP, on a mesh whose sizes are FACTOR times the example's. Needs gmsh and getdp.
set -eu
factor=${1:-0.1}
here=$(cd "$(dirname "$0")" && pwd)
examples=$here/../../../../examples
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

cp "$here/motor.pro" .
column() { grep '^[0-9]' "$examples/steel.csv" | cut -d, -f"$1" | paste -sd,; }
echo "b() = {$(column 1)}; h() = {$(column 2)};" > steel.pro
printf 'Include "%s";\nMesh.ElementOrder = 1; Mesh.ScalingFactor = 1e-3;\n' "$examples/motor.geo" > motor.geo
gmsh -2 motor.geo -clscale "$factor" -format msh22 -v 2

echo "# GetDP $(getdp --version 2>&1) by run.sh $factor, on $(sed -n '/^.Nodes/{n;p;}' motor.msh) vertices"
echo "# current (A), torque (N m), flux linkage of b (Wb), B in the tooth along x and y (T)"
for current in 0 20 120; do
    getdp motor.pro -setnumber current "$current" -solve Solve -v 2 >&2
    torque=$(awk 'NF { print $2 }' torque.txt)
    linkage=$(awk 'NF { print $2 }' linkage.txt)
    tooth=$(awk 'NF { print $4, $5 }' tooth.txt)
    echo "$current $torque $linkage $tooth"
done
