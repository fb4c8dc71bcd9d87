"""The package's names and types follow the kernel's.

AILFEM_UPDATE_TABLES=1 make test-python writes ailfem/_tables.py anew.
"""

import keyword
import os
import re
import subprocess
import sys
from pathlib import Path

from problems import ROOT, square

import ailfem
from ailfem import _native

HEAD = '''"""The kernel's options and results. tests/test_tables.py makes this file from its tables."""

from typing import Literal, TypedDict
'''


def type_of_option(name):
    solver = ailfem.Solver()
    try:
        default = solver.get(name)
    except ailfem.Error:
        return "float"
    if isinstance(default, str):
        return "str"
    try:
        solver.set(**{name: "auto"})
    except ailfem.InputError:
        return type(default).__name__
    return f'{type(default).__name__} | Literal["auto"]'


def types_of_results():
    """A result that a plain solve does not know may be None."""
    plain = square(max_elements=1)
    full = square(max_elements=1, bound=True, exact_energy=-1.0)
    full.set_exact_solution("x")
    plain.solve()
    full.solve()
    known = vars(plain.steps()[-1])
    return {
        name: type(value).__name__ + (" | None" if known[name] is None else "")
        for name, value in vars(full.steps()[-1]).items()
    }


def as_keyword(name):
    return name + "_" if keyword.iskeyword(name) else name


def declaration(heading, doc, rows):
    fields = "".join(f'    {name}: {kind}\n    """{meaning}"""\n' for name, kind, meaning in rows)
    return f'\n\nclass {heading}:\n    """{doc}"""\n\n{fields}'


def made_tables():
    Path("p.toml").write_text("mesh.builtin = 'square'\nequation.mu = 1")
    in_json = vars(ailfem.solve("p.toml"))
    types = types_of_results()
    options = [
        (as_keyword(name), type_of_option(name), meaning) for name, meaning in _native.options()
    ]
    results = [(name, types[name], meaning) for name, meaning in _native.results()]
    of_levels = [row for row in results if row[0] in in_json]
    of_steps = [row for row in results if row[0] not in in_json]
    return (
        HEAD
        + declaration("Options(TypedDict, total=False)", "The solver's options.", options)
        + declaration("LevelResults", "The results of a level.", of_levels)
        + declaration("StepResults(LevelResults)", "Those of each step.", of_steps)
    )


def test_the_tables_are_the_kernels():
    path = ROOT / "python/ailfem/_tables.py"
    if "AILFEM_UPDATE_TABLES" in os.environ:
        path.write_text(made_tables(), encoding="utf-8")
    assert path.read_text(encoding="utf-8") == made_tables(), "stale; see the top of this test"


def test_the_statuses_are_those_of_the_header():
    header = (ROOT / "include/ailfem.h").read_text(encoding="utf-8")
    codes = {name: int(code) for name, code in re.findall(r"#define AILFEM_(\w+) (-?\d+)", header)}
    for status in ailfem.Status:
        assert codes[status.name.replace("DONE", "OK")] == status
    for name, error in [("FORMAT", ValueError), ("IO", OSError), ("MEMORY", MemoryError)]:
        assert isinstance(ailfem._errors.error_for(codes[f"ERROR_{name}"], ""), error)


def test_the_stub_has_the_signatures_of_the_rust_code():
    command = [sys.executable, "-m", "mypy.stubtest", "ailfem._native"]
    run = subprocess.run(command, capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stdout + run.stderr


def test_every_method_has_a_docstring():
    methods = [name for name in dir(ailfem.Solver) if not name.startswith("_")]
    assert len(methods) > 70
    assert [name for name in methods if not getattr(ailfem.Solver, name).__doc__] == []
