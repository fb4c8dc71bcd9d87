#!/usr/bin/env python3
"""Times `ailfem sweep`: two jobs against one, and 1,000 cases against 250."""

import os
import statistics
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

REPEATS = 3
PROBLEM = """
define.g = 1
mesh.builtin = "lshape"
equation = {{ law = "exponential", parameters = [1, 1, 1], source = "g" }}
goal = [{{ integral = "all", relative_tolerance = {tolerance} }}]
sweep.g = {{ from = 1, to = 10, count = {cases} }}
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def sweep_once(command: str, cases: int, tolerance: float, jobs: int) -> Cost:
    with tempfile.TemporaryDirectory() as folder:
        problem = Path(folder, "problem.toml")
        problem.write_text(PROBLEM.format(cases=cases, tolerance=tolerance))
        arguments = [command, "sweep", str(problem), "--out", folder, "--jobs", str(jobs)]
        silence = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
        start = time.perf_counter()
        child = os.posix_spawn(command, arguments, os.environ, file_actions=silence)
        _, status, usage = os.wait4(child, 0)
        if status != 0:
            sys.exit("the sweep has failed")
        return Cost(time.perf_counter() - start, usage.ru_maxrss / 1e3)


def sweep(command: str, cases: int, tolerance: float, jobs: int) -> Cost:
    runs = [sweep_once(command, cases, tolerance, jobs) for _ in range(REPEATS)]
    cost = Cost(*map(statistics.median, zip(*runs, strict=True)))
    print(f"{cases} cases, {jobs} jobs: {cost.seconds:.2f} s, {cost.megabytes:.1f} MB")
    return cost


def judge(what: str, figure: float, target: str, is_met: bool) -> bool:
    print(f"{what}: {figure:.2f} (target {target}){'' if is_met else '  SHORT'}")
    return is_met


def main(command: str) -> int:
    few, many = (sweep(command, cases, 1e-3, 1) for cases in (250, 1000))
    shared = sweep(command, 1000, 1e-3, 2)
    slowing = many.seconds / few.seconds / 4
    growth = many.megabytes / few.megabytes
    gain = many.seconds / shared.seconds
    verdicts = [
        judge("time for each case, 1,000 against 250", slowing, "1.15", slowing <= 1.15),
        judge("memory, 1,000 cases against 250", growth, "1.25", growth <= 1.25),
        judge("two jobs, times as fast as one", gain, "1.7", gain >= 1.7),
    ]
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
