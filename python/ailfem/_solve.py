"""Solving a problem file."""

import json
import os
import warnings
from collections.abc import Mapping
from typing import Any, TypeAlias, Unpack

from . import _native
from ._errors import InputError, ResultWarning, error_for
from ._results import Result
from ._tables import Options

Path: TypeAlias = str | os.PathLike[str]


def settings_of(options: Options) -> list[str]:
    """The options as the command's `--set` takes them, once the library has accepted them."""
    _native.Solver(**options)
    given: Mapping[str, Any] = options
    return [f"{name.removesuffix('_')}={_as_text(value)}" for name, value in given.items()]


def _as_text(value: str | float) -> str:
    return value if isinstance(value, str) else repr(float(value)).removesuffix(".0")


def solve(
    problem: Path,
    *,
    define: Mapping[str, float] | None = None,
    out: Path | None = None,
    save: Path | None = None,
    resume: Path | None = None,
    **options: Unpack[Options],
) -> Result:
    """Solves a problem file, as `ailfem solve` does.

    The keywords are options, which go before those of the file. `define` gives names of its
    `[define]` other values. `out` is a folder for the report and the solution. `save` writes the
    solver's state when the solve ends, also by Ctrl-C, and `resume` goes on from one.

    A failure raises `Error`. A solve that stops short of its tolerance gives its last level, with
    a positive `status` and a `ResultWarning`.
    """
    values = list((define or {}).items())
    text, solver = _native.solve_file(problem, settings_of(options), values, out, save, resume)
    result = Result.of(json.loads(text))
    if result.outcome == "bad_input":
        raise InputError(str(result.message), result.status)
    if result.status < 0 or solver is None:
        raise error_for(result.status, str(result.message))
    result.solver = solver
    for remark in [result.message, *getattr(result, "warnings", [])]:
        if remark is not None:
            warnings.warn(remark, ResultWarning, stacklevel=2)
    return result
