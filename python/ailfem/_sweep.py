"""Sweeps: chains of neighbouring cases, handed to an executor."""

import json
import math
import os
import tempfile
import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor, as_completed
from contextlib import ExitStack, closing
from typing import Any, Unpack

from . import _native
from ._errors import InputError, ResultWarning, error_for
from ._results import Case, SweepResult
from ._solve import Path, settings_of
from ._tables import Options

# A worker that dies costs the time of at most so many cases, unless the user asks for more.
_LONGEST_CHAIN = 100


def _solve_chain(problem: str, settings: list[str], chain: Any, stop: Any) -> list[str]:
    """What a worker runs. Any pickler can name a plain function."""
    return _native.solve_chain(problem, settings, chain, stop)


def sweep(
    problem: Path,
    *,
    executor: Executor | None = None,
    jobs: int | None = None,
    chain: int | None = None,
    out: Path | None = None,
    progress: Callable[[Case], object] | None = None,
    **options: Unpack[Options],
) -> SweepResult:
    """Solves every combination of the values in a problem file's `[sweep]`.

    The cases go to the `executor` in chains of `chain` neighbours, by default the root of their
    number. Its workers must see the problem's files under the same paths. Without one, `jobs`
    threads do the work, by default one for each core.

    `out` is a folder for the table and the report, from which a sweep also resumes.
    `progress(case)` is called for each case that ends. One that fails is listed with its cause, and
    the others go on; the result then has a `status` other than 0, and comes with a `ResultWarning`.
    """
    if executor is not None and jobs is not None:
        raise InputError("give jobs or an executor, which has its own number of workers")
    for name, count in [("jobs", jobs), ("chain", chain)]:
        if count is not None and count < 1:
            raise InputError(f"{name} is {count}, but must be at least 1")
    path = os.path.abspath(problem)
    settings = settings_of(options)
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory()) if out is None else out
        journal = stack.enter_context(closing(_native.Sweep(path, settings, folder)))
        # Only threads of this process can be told to stop within a chain.
        stop = None
        if executor is None:
            executor = stack.enter_context(ThreadPoolExecutor(jobs or os.cpu_count()))
            stop = threading.Event()
            stack.callback(stop.set)

        chains: dict[Future[list[str]], list[int]] = {}
        stack.callback(_cancel, chains)
        for cases in _cut(journal.path(), chain):
            links = journal.chain(cases)
            chains[executor.submit(_solve_chain, path, settings, links, stop)] = cases
        for future in as_completed(chains):
            _keep(journal, chains.pop(future), future, progress)
        return _result_of(json.loads(journal.finish()))


def _cut(path: list[int], length: int | None) -> Iterator[list[int]]:
    length = length or min(math.isqrt(len(path)), _LONGEST_CHAIN) or 1
    return (path[start : start + length] for start in range(0, len(path), length))


def _cancel(futures: dict[Future[list[str]], list[int]]) -> None:
    for future in futures:
        future.cancel()


def _keep(
    journal: _native.Sweep,
    cases: list[int],
    future: Future[list[str]],
    progress: Callable[[Case], object] | None,
) -> None:
    """Adds the cases of a chain that has ended, as failed if the executor has given up on it."""
    failure = "it was cancelled" if future.cancelled() else future.exception()
    if failure is None:
        texts = future.result()
    else:
        reason = f"the executor has lost the case: {failure!r}"
        texts = _native.lose_chain(journal.chain(cases), reason)
    for case, text in zip(cases, texts, strict=True):
        journal.add(case, text)
    if progress is not None:
        for text in texts:
            progress(Case.of(json.loads(text)))


def _result_of(whole: dict[str, Any]) -> SweepResult:
    cases = [Case.of(case) for case in whole.pop("cases", [])]
    result = SweepResult(**whole, cases=cases)
    failed = [case for case in cases if case.status != 0]
    if failed:
        first = f"the first, at {failed[0].values}: {failed[0].message}"
        warnings.warn(f"{result.message}; {first}", ResultWarning, stacklevel=3)
    elif result.status != 0:
        raise error_for(result.status, str(result.message))
    return result
