"""Problems with known answers."""

from pathlib import Path

import ailfem

ROOT = Path(__file__).resolve().parents[2]

# The integral of u for -Δu = 1 on the unit square, by Saint-Venant's series.
SQUARE = 0.0351442537384

SWEPT = """
[define]
g = 1
mu = 1

[mesh]
builtin = "square"

[equation]
mu = "mu"
source = "g"

[[goal]]
name = "total"
integral = "all"
relative_tolerance = 1e-2

[sweep]
g = {{ from = 1, to = 2, count = {count} }}
mu = {mu}
"""


def swept(count, mu=(1, 2)):
    path = Path("swept.toml").resolve()
    path.write_text(SWEPT.format(count=count, mu=list(mu)))
    return path


def assert_right(result, count):
    """Each case of `swept` is there once, and its bar holds the exact value."""
    assert result.status == 0
    assert len({tuple(case.values.values()) for case in result.cases}) == len(result.cases) == count
    for case in result.cases:
        [goal] = case.goals
        exact = SQUARE * case.values["g"] / case.values["mu"]
        assert abs(goal.value - exact) <= goal.error <= 0.0101 * exact


def square(**options):
    solver = ailfem.Solver(**options)
    solver.set_builtin_mesh("square")
    solver.set_law(ailfem.ALL, "constant", [1])
    solver.set_source(ailfem.ALL, 1)
    return solver
