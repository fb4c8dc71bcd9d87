"""Sweeps on threads, processes, a Dask cluster and MPI. All workers are on this machine."""

import multiprocessing
import os
import signal
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import distributed
import pytest
from problems import assert_right, swept

import ailfem


def test_on_threads_each_case_starts_from_its_neighbour():
    result = ailfem.sweep(swept(5), jobs=2, chain=5, degree=1, out="out")
    assert_right(result, 10)
    assert [case.values for case in result.cases[:2]] == [{"g": 1, "mu": 1}, {"g": 1, "mu": 2}]
    first_meshes = [case.history[0].elements for case in result.cases]
    assert first_meshes.count(min(first_meshes)) == 2
    assert len(Path("out/sweep.csv").read_text().splitlines()) == 11


def test_a_failed_case_is_listed_and_the_others_go_on():
    with pytest.warns(ailfem.ResultWarning, match="2 of 6 cases are not done.*'mu': -1"):
        result = ailfem.sweep(swept(2, mu=(1, -1, 2)))
    assert result.status < 0
    assert [case.outcome for case in result.cases] == ["done", "bad_input", "done"] * 2


def test_after_ctrl_c_it_resumes_without_repeating_a_case():
    before, after = [], []

    def press_ctrl_c(case):
        before.append(case.values)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        ailfem.sweep(swept(4), jobs=1, chain=1, out="out", progress=press_ctrl_c)
    result = ailfem.sweep(swept(4), out="out", progress=lambda case: after.append(case.values))
    assert_right(result, 8)
    assert len(after) == 7 and before[0] not in after


def test_a_worker_that_sees_other_files_solves_nothing():
    class Editing(ThreadPoolExecutor):
        def submit(self, *task):
            path.write_text(path.read_text().replace('source = "g"', 'source = "2 * g"'))
            return super().submit(*task)

    path = swept(2)
    with Editing(1) as executor, pytest.warns(ailfem.ResultWarning, match="is not the same"):
        result = ailfem.sweep(path, executor=executor, chain=4)
    assert {case.outcome for case in result.cases} == {"failed"}


def test_the_cases_of_a_broken_pool_are_listed_and_solved_the_next_time():
    def kill_the_workers(case):
        for worker in multiprocessing.active_children():
            worker.kill()

    pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
    with pool, pytest.warns(ailfem.ResultWarning, match="lost the case: BrokenProcessPool"):
        first = ailfem.sweep(swept(20), executor=pool, out="out", progress=kill_the_workers)
    assert len(first.cases) == 40
    assert_right(ailfem.sweep(swept(20), out="out"), 40)


def test_a_dask_worker_that_is_killed_loses_no_case():
    cluster = distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )
    with cluster, distributed.Client(cluster) as client:
        pids = client.run(os.getpid)
        ended = []
        killed = []

        def kill_a_busy_worker(case):
            ended.append(case)
            if not killed:
                [busy, *_] = [worker for worker, tasks in client.processing().items() if tasks]
                os.kill(pids[busy], signal.SIGKILL)
                killed.append(pids[busy])

        executor = client.get_executor()
        result = ailfem.sweep(swept(50), executor=executor, progress=kill_a_busy_worker)
        assert killed[0] not in client.run(os.getpid).values()
    assert len(ended) == 100
    assert_right(result, 100)


UNDER_MPI = """
import ailfem, problems
from mpi4py.futures import MPIPoolExecutor

if __name__ == "__main__":
    with MPIPoolExecutor() as executor:
        problems.assert_right(ailfem.sweep(problems.swept(6), executor=executor), 12)
        print(executor.num_workers, "workers")
"""


def test_with_mpi4py_under_mpirun():
    Path("main.py").write_text(UNDER_MPI)
    allowances = {
        "OMPI_ALLOW_RUN_AS_ROOT": "1",
        "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
        "OMPI_MCA_rmaps_base_oversubscribe": "1",
        "OMPI_MCA_btl": "self,vader",
        "OMPI_MCA_oob_tcp_if_include": "lo",
        "PYTHONPATH": os.pathsep.join(sys.path),
    }
    command = ["mpirun", "-n", "3", sys.executable, "-m", "mpi4py.futures", "main.py"]
    run = subprocess.run(
        command,
        env=os.environ | allowances,
        capture_output=True,
        text=True,
        timeout=300,
        check=False,
    )
    assert (run.returncode, run.stdout) == (0, "2 workers\n"), run.stderr
