#!/usr/bin/env python3
"""Times build/lib/libailfem.a beside the library of an earlier commit.

`make bench-baseline` runs this from the top of the checkout. job.c is linked with each library.
Every run is a fresh process, and the two programs take turns, so both see the same machine.
"""

import argparse
import os
import shlex
import shutil
import statistics
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

FIRST_RELEASE = "0e44bc9"
FOLDER = Path("build/baseline")
LIBRARY = Path("build/lib/libailfem.a")


@dataclass
class Case:
    # The arguments of job.c.
    arguments: str
    # A short case is noisier, and is repeated this many times as often.
    weight: int = 1


CASES = {
    "lshape-1e4": Case("lshape 1 10000 1", weight=10),
    "lshape-1e6": Case("lshape 1 1000000 1"),
    "lshape-1e6-threads": Case("lshape 1 1000000 2"),
    "lshape-degree4": Case("lshape 4 30000 1"),
    "fichera-degree1": Case("fichera 1 500000 1"),
    "fichera-degree2": Case("fichera 2 50000 1"),
    "magnet-degree1": Case("tests/data/ccore.msh 1 200000 1"),
    "magnet-degree2": Case("tests/data/ccore.msh 2 50000 1"),
    "cholesky-square": Case("cholesky 2 700 1", weight=2),
    "cholesky-cube": Case("cholesky 3 40 1", weight=2),
}


@dataclass
class Run:
    seconds: float
    peak_bytes: int
    # The size and one result, to the last bit.
    answer: list[str]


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


def run(program: Path, case: Case) -> Run:
    line = subprocess.check_output([program, *case.arguments.split()], text=True)
    seconds, peak_bytes, *answer = line.split()
    return Run(float(seconds), int(peak_bytes), answer)


def take_turns(programs: list[Path], case: Case, repeats: int) -> list[list[Run]]:
    """The runs of each program. The first of a pair pays for fresh pages, so the order swaps."""
    runs: dict[Path, list[Run]] = {program: [] for program in programs}
    for repeat in range(repeats * case.weight):
        for program in reversed(programs) if repeat % 2 else programs:
            runs[program].append(run(program, case))
    return list(runs.values())


def columns(before: float, now: float, digits: int) -> str:
    return f"{before:10.{digits}f}{now:9.{digits}f}{now / before:7.3f}"


def row(before: list[Run], now: list[Run]) -> str:
    seconds_before = [run.seconds for run in before]
    seconds_now = [run.seconds for run in now]
    best = columns(min(seconds_before), min(seconds_now), 4)
    median = columns(statistics.median(seconds_before), statistics.median(seconds_now), 4)
    memory = columns(before[0].peak_bytes / 1e6, now[0].peak_bytes / 1e6, 2)
    same = all(run.answer == before[0].answer for run in before + now)
    return f"{best}{median}{memory}  {'same bits' if same else 'DIFFERENT'}"


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"some of {', '.join(CASES)}; by default all")
    parser.add_argument("--commit", default=FIRST_RELEASE, help="the baseline to build")
    parser.add_argument("--library", type=Path, help="a baseline that is already built")
    parser.add_argument("--profile", default="release")
    parser.add_argument("--repeats", type=int, default=6)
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
    programs = [link(baseline, "job-old"), link(LIBRARY, "job-new")]

    print(f"The working tree beside {options.library or options.commit}, in turns.")
    print(f"Each runs {options.repeats} times, or more if it is short. Below 1 is better.")
    print(f"{'':18}{'best seconds':>26}{'median seconds':>26}{'peak MB':>26}")
    print(f"{'':18}" + 3 * f"{'baseline':>10}{'now':>9}{'ratio':>7}" + "  result")
    for name in options.cases or CASES:
        before, now = take_turns(programs, CASES[name], options.repeats)
        print(f"{name:18}{row(before, now)}", flush=True)


if __name__ == "__main__":
    try:
        main()
    except subprocess.CalledProcessError as error:
        sys.exit(f"{shlex.join(map(str, error.cmd))} failed with the status {error.returncode}")
