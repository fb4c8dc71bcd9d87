#!/usr/bin/env python3
"""Times build/lib/libailfem.a beside the library of an earlier commit, and judges the targets.

`make bench-baseline` runs this from the top of the checkout. job.c is linked with each library.
Every run is a fresh process, and the two programs take turns, so both see the same machine.
"""

import argparse
import math
import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

FIRST_RELEASE = "0e44bc9"
FOLDER = Path("build/baseline")
LIBRARY = Path("build/lib/libailfem.a")


@dataclass
class Run:
    seconds: float
    peak_bytes: int
    # The elements, or the nonzeros of a factor.
    size: int


@dataclass
class Race:
    """One job with both libraries."""

    # The arguments of job.c.
    job: str
    least_speedup: float
    most_bytes_an_element: float | None = None
    # A short job is noisier, and is repeated this many times as often.
    weight: int = 1


@dataclass
class Pair:
    """Two jobs with the present library. The first should cost at most a multiple of the second."""

    job: str
    other: str
    most: float
    cost: Callable[[Run], float] = lambda run: run.seconds


MILLION = "tolerance=4.5e-3"
# The last mesh may have this multiple of the baseline's elements.
MOST_ELEMENTS = 1.15

CASES: dict[str, Race | Pair] = {
    "lshape-1e4": Race("lshape tolerance=0.045", 2, weight=10),
    "lshape-1e6": Race(f"lshape {MILLION}", 3, most_bytes_an_element=180),
    "lshape-degree4": Race("lshape degree=4 tolerance=1e-7", 3, most_bytes_an_element=2500),
    "magnet-degree1": Race("magnet relative_tolerance=0.0175", 3),
    "magnet-degree2": Race("magnet degree=2 relative_tolerance=2e-3", 3),
    "fichera-degree1": Race("fichera tolerance=0.1", 2),
    "fichera-degree2": Race("fichera degree=2 tolerance=0.025", 2),
    "lshape-marking": Race(f"lshape {MILLION} theta=0.5", 1 / 1.15),
    "cholesky-square": Race("cholesky 2 700 1", 0.95),
    "cholesky-cube": Race("cholesky 3 40 1", 0.95),
    "callback": Pair("callback tolerance=0.01", "lshape tolerance=0.01", 3),
    "anisotropy": Pair(
        "anisotropic relative_tolerance=0.05",
        "isotropic relative_tolerance=0.04",
        5,
        lambda run: run.seconds / run.size,
    ),
    "sweep": Pair("warm relative_tolerance=0.08", "cold relative_tolerance=0.08", 1 / 3),
    "threads": Pair(f"lshape {MILLION} threads=2", f"lshape {MILLION}", 1 / 1.6),
}


def git(*arguments: str) -> str | None:
    """What git prints; None if it fails, or if this is no checkout."""
    if not (Path(".git").exists() and shutil.which("git")):
        return None
    process = subprocess.run(["git", *arguments], capture_output=True, text=True, check=False)
    return process.stdout.strip() if process.returncode == 0 else None


def build_commit(name: str, profile: str) -> Path | None:
    """The library of that commit, by its own Makefile; None if the history is not here."""
    commit = git("rev-parse", "--verify", f"{name}^{{commit}}")
    if commit is None:
        if name != FIRST_RELEASE and git("rev-parse", "--is-shallow-repository") == "false":
            sys.exit(f"There is no commit {name}.")
        return None
    tree = FOLDER / commit
    if not tree.exists():
        # The tree appears at once, so an interrupted run leaves no half of it.
        draft = FOLDER / "draft"
        shutil.rmtree(draft, ignore_errors=True)
        draft.mkdir(parents=True)
        archive = subprocess.check_output(["git", "archive", commit])
        subprocess.run(["tar", "-x", "-C", draft], input=archive, check=True)
        draft.rename(tree)
    settings = [f"PROFILE={profile}", "CARGO_TARGET_DIR=target"]
    environment = os.environ | {"MAKEFLAGS": ""}
    subprocess.run(["make", "-C", tree, LIBRARY, *settings], env=environment, check=True)
    return tree / LIBRARY


def link(library: Path, name: str) -> Path:
    program = FOLDER / name
    FOLDER.mkdir(parents=True, exist_ok=True)
    compiler = shlex.split(os.environ.get("CC", "cc"))
    flags = ["-std=c11", "-O2", "-Wall", "-Wextra", "-Iinclude"]
    inputs = ["benches/baseline/job.c", str(library), "-lpthread", "-ldl", "-lm"]
    subprocess.run([*compiler, *flags, *inputs, "-o", program], check=True)
    return program


def run(program: Path, job: str) -> Run:
    line = subprocess.check_output([program, *job.split()], text=True)
    seconds, peak_bytes, size, _ = line.split()
    return Run(float(seconds), int(peak_bytes), int(size))


def take_turns(jobs: list[tuple[Path, str]], repeats: int) -> list[Run]:
    """The median run of each job. The first of a pair pays for fresh pages, so the order swaps."""
    runs: dict[tuple[Path, str], list[Run]] = {job: [] for job in jobs}
    for repeat in range(repeats):
        for job in reversed(jobs) if repeat % 2 else jobs:
            runs[job].append(run(*job))
    return [sorted(own, key=lambda run: run.seconds)[len(own) // 2] for own in runs.values()]


def show(name: str, run: Run) -> None:
    print(f"  {name:44}{run.seconds:9.4f} s, size {run.size}, {run.peak_bytes / 1e6:.1f} MB")


def judge(what: str, figure: float, least: float = 0, most: float = math.inf) -> bool:
    met = least <= figure <= most
    target = f"at least {least:.4g}" if least else f"at most {most:.4g}"
    print(f"  {what:44}{figure:9.2f}, {target}: {'met' if met else 'MISSED'}", flush=True)
    return met


def race(case: Race, old: Path, new: Path, repeats: int) -> bool:
    before, now = take_turns([(old, case.job), (new, case.job)], repeats * case.weight)
    show("the baseline", before)
    show("now", now)
    met = judge("times as fast", before.seconds / now.seconds, least=case.least_speedup)
    met &= judge("size against the baseline's", now.size / before.size, most=MOST_ELEMENTS)
    if case.most_bytes_an_element:
        met &= judge("bytes an element", now.peak_bytes / now.size, most=case.most_bytes_an_element)
    return met


def compare(case: Pair, program: Path, repeats: int) -> bool:
    first, second = take_turns([(program, case.job), (program, case.other)], repeats)
    show(case.job, first)
    show(case.other, second)
    ratio = case.cost(first) / case.cost(second)
    return judge("the first's cost over the second's", ratio, most=case.most)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"some of {', '.join(CASES)}; by default all")
    parser.add_argument("--commit", default=FIRST_RELEASE, help="the baseline to build")
    parser.add_argument("--library", type=Path, help="a baseline that is already built")
    parser.add_argument("--profile", default="release")
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    for name in options.cases:
        if name not in CASES:
            parser.error(f"'{name}' is none of {', '.join(CASES)}")
    if options.repeats < 1:
        parser.error("there must be at least one repeat")
    return options


def main() -> None:
    options = parse_arguments()
    baseline = options.library or build_commit(options.commit, options.profile)
    if baseline is None:
        print(f"The comparison with {options.commit} is left out: its git history is not here.")
        return
    old = link(baseline, "job-old")
    new = link(LIBRARY, "job-new")

    print(f"The working tree beside {options.library or options.commit}, in turns.")
    all_met = True
    for name in options.cases or CASES:
        print(name)
        case = CASES[name]
        if isinstance(case, Race):
            all_met &= race(case, old, new, options.repeats)
        else:
            all_met &= compare(case, new, options.repeats)
    if not all_met:
        sys.exit("Some targets are missed.")


if __name__ == "__main__":
    try:
        main()
    except subprocess.CalledProcessError as error:
        sys.exit(f"{shlex.join(map(str, error.cmd))} failed with the status {error.returncode}")
