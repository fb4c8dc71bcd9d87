"""`Solver`: arrays, callbacks, exceptions, threads, Ctrl-C and pickling."""

import copy
import gc
import os
import pickle
import signal
import threading
import weakref

import numpy as np
import pytest
from problems import ROOT, SQUARE, square

import ailfem
from ailfem import ALL, Status


def onto_circle(x):
    return x / np.linalg.norm(x, axis=1, keepdims=True)


def four(x):
    return np.full(len(x), 4.0)


def disc(**options):
    """Its solution is u = 1 - r²."""
    solver = ailfem.Solver(**options)
    vertices = np.array([[0, 1, 0, -1, 0], [0, 0, 1, 0, -1]]).T
    solver.set_mesh(vertices, [[0, 1, 2], [0, 2, 3], [0, 3, 4], [0, 4, 1]], regions=[7] * 4)
    solver.tag_facets([[1, 2], [2, 3], [3, 4], [4, 1]], 5)
    solver.set_projection(5, onto_circle)
    solver.set_law_formula(7, "1")
    solver.set_source(7, four)
    return solver


def test_arrays_go_in_and_come_out():
    solver = disc(degree=2, relative_tolerance=0.02, bound=True)
    assert solver.solve() is Status.DONE
    x = solver.vertices()
    assert solver.solution() == pytest.approx(1 - (x**2).sum(axis=1), abs=2e-3)
    assert solver.elements().shape == (solver.get("elements"), 3)
    assert set(solver.regions()) == {7}
    assert set(solver.facet_tags()) == {5}
    assert np.linalg.norm(x[solver.facets()], axis=2) == pytest.approx(1)
    assert np.linalg.norm(solver.indicators()) == pytest.approx(solver.levels()[-1].estimator)
    assert solver.integrals().measure == pytest.approx(np.pi, rel=1e-3)
    assert solver.boundary_flux(5) == pytest.approx(-4 * np.pi, rel=1e-3)
    assert solver.facet_fluxes().sum() == pytest.approx(-4 * np.pi, rel=1e-3)
    assert solver.element_means().u == pytest.approx([0.5] * 4, rel=1e-2)
    assert set(solver.ancestors()) == {0, 1, 2, 3}

    at = solver.evaluate([[0.5, 0], [2, 0]], allow_outside=True)
    assert [at.u[0], *at.gradient[0]] == pytest.approx([0.75, -1, 0], abs=0.02)
    assert np.isnan(at.u[1]) and at.element[1] == -1
    assert solver.balanced_flux([0.5, 0])[0] == pytest.approx([-1, 0], abs=0.02)


def test_goals_and_groups_by_name():
    solver = square()
    solver.set_flux("ymax", 0)
    solver.set_flux("ymin", 0)
    solver.set_dirichlet("all", 0)
    goals = [
        (solver.add_point_goal([0.5, 0.5]), 1 / 8),
        (solver.add_point_goal([0.25, 0.5], along=[2, 0]), 1 / 4),
        (solver.add_region_goal("mean"), 1 / 12),
        (solver.add_flux_goal("xmin"), -1 / 2),
    ]
    solver.solve()
    for goal, exact in goals:
        assert solver.goal(goal).value == pytest.approx(exact)
        assert solver.goal_derivative(goal, ALL) == pytest.approx(exact)
    assert solver.goal_history()[-1] == solver.goal(0)


def test_a_force_from_a_gmsh_file():
    solver = ailfem.Solver(max_elements=1)
    solver.read_gmsh_file(ROOT / "tests/data/ccore.msh")
    coil = next(name for name in solver.region_names().values() if "coil" in name)
    solver.set_law(ALL, "constant", [1 / (4e-7 * np.pi)])
    solver.set_total_source(coil, 2.0)
    solver.set_dirichlet(ALL, "3 * y")
    solver.solve()
    # A current of 2 along z, in a field of 3 along x.
    assert solver.force([coil]).force == pytest.approx([0, 6], abs=1e-3)


def t_of(gradient):
    return (gradient**2).sum(axis=1, keepdims=True)


TWINS = [
    ("set_source", (ALL, "x * y"), (ALL, lambda x: x[:, 0] * x[:, 1])),
    ("set_source", (ALL, 2), (ALL, lambda x: 2)),
    ("set_flux_source", (ALL, "x * y, x"), (ALL, lambda x: np.c_[x.prod(axis=1), x[:, 0]])),
    ("set_flux_source", (ALL, [1, 2]), (ALL, lambda x: [1, 2])),
    ("set_reaction", (ALL, "9 * x"), (ALL, lambda x: 9 * x[:, 0])),
    ("set_sink", (ALL, "50 * u^3"), (ALL, lambda x, u: (50 * u**3, 150 * u**2))),
    ("set_dirichlet", (2, "y"), (2, lambda x: x[:, 1])),
    ("set_flux", (2, "y"), (2, lambda x: x[:, 1])),
    ("set_robin", (2, "1 + y", "y^2"), (2, lambda x: 1 + x[:, 1], lambda x: x[:, 1] ** 2)),
    ("set_outflow", (2, "u^3"), (2, lambda x, u: (u**3, 3 * u**2))),
]
LAWS = [
    ("1 + x + t", "set_law_coefficient", [lambda x, t: 1 + x[:, 0] + t]),
    (
        "1 + t",
        "set_law_coefficient",
        [lambda x, t: 1 + t, lambda x, t: 1, lambda x, t: t / 2 + t**2 / 4],
    ),
    ("1 + u + t", "set_law_of_u", [lambda x, u, t: 1 + u + t]),
    (
        "1 + t",
        "set_law_flux",
        [
            lambda x, q: (1 + t_of(q)) * q,
            lambda x, q: (1 + t_of(q))[:, None] * np.eye(2) + 2 * q[:, None] * q[:, :, None],
        ],
    ),
]


def energy_after(method, *arguments):
    solver = square(max_elements=1, degree=3, lambda_=1e-6)
    solver.set_dirichlet(1, 0)
    getattr(solver, method)(*arguments)
    assert solver.solve() is Status.DONE
    assert solver.warnings() == []
    return solver.get("energy")


@pytest.mark.parametrize(("method", "plain", "functions"), TWINS)
def test_a_function_gives_what_its_formula_does(method, plain, functions):
    assert energy_after(method, *functions) == pytest.approx(energy_after(method, *plain))


@pytest.mark.parametrize(("formula", "method", "functions"), LAWS)
def test_so_does_a_law(formula, method, functions):
    right = energy_after("set_law_formula", ALL, formula)
    assert energy_after(method, ALL, *functions) == pytest.approx(right)


def test_a_linear_solver_of_ones_own():
    def solve(matrix, b):
        values, columns, starts = matrix
        dense = np.zeros((len(b), len(b)))
        dense[np.repeat(np.arange(len(b)), np.diff(starts)), columns] = values
        sizes.append(len(b))
        return np.linalg.solve(dense, b)

    sizes = []
    solver = square(degree=3, max_elements=20)
    solver.set_linear_solver(solve)
    solver.solve()
    assert solver.get("unknowns") in sizes
    assert solver.get("integral") == pytest.approx(SQUARE, rel=1e-2)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda s: s.set_mesh([0, 0, 1, 0, 0, 1], [[0, 1, 2]]), r"vertices has the shape \[6\]"),
        (lambda s: s.set_mesh(np.eye(3, 2), [[0, 1, 2.5]]), "2.5, which is no index"),
        (lambda s: s.set_mesh(np.eye(3, 2), [[0, 1, 2**32 + 2]]), "no index"),
        (lambda s: s.set_mesh(np.eye(3, 2), [[0, 1, 3]]), "out of range"),
        (lambda s: s.set_source(ALL, None), "a number, a formula or a function"),
        (lambda s: s.set_source(ALL, "1 +"), "column 4"),
        (lambda s: s.set_dirichlet("xmn", 0), "did you mean 'xmin'"),
        (lambda s: s.set_robin(1, -1, 5), "alpha"),
        (lambda s: s.evaluate([[0.5, 0.5], [3, 3]]), r"\[3.0, 3.0\] lies outside"),
        (lambda s: s.load(s.save()[:-1]), "cut off"),
    ],
)
def test_a_refused_call_names_its_cause_and_changes_nothing(call, cause):
    solver = square(max_elements=4)
    solver.solve()
    before = solver.save()
    with pytest.raises(ailfem.InputError, match=cause):
        call(solver)
    assert solver.save() == before


@pytest.mark.parametrize(
    ("source", "error", "cause"),
    [
        (lambda x: 1 / 0, ZeroDivisionError, "division"),
        (lambda x: x, ailfem.InputError, "the callback's result has the shape"),
        (lambda x: None, ailfem.InputError, "returned None"),
        (lambda x: np.nan, ailfem.InputError, "NaN"),
    ],
)
def test_a_callback_that_fails_ends_the_call_and_the_solver_goes_on(source, error, cause):
    solver = square(degree=3, max_elements=20)
    solver.set_source(ALL, source)
    with pytest.raises(error, match=cause):
        solver.solve()
    solver.set_source(ALL, 1)
    solver.solve()
    assert solver.get("integral") == pytest.approx(SQUARE, rel=1e-2)


def test_a_callback_may_not_use_its_own_solver():
    solver = square()
    solver.set_progress(lambda step: solver.solution())
    with pytest.raises(ailfem.Error, match="in another call"):
        solver.solve()


def test_progress_sees_each_step_and_may_cancel():
    solver = square()
    seen = []
    solver.set_progress(lambda step: seen.append(step) or (step.finished and step.levels == 3))
    assert solver.solve() is Status.CANCELLED
    assert seen == solver.steps()


@pytest.fixture
def ctrl_c():
    """A shell's background job starts with the signal ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("ctrl_c")
def test_another_thread_runs_during_a_solve_and_ctrl_c_ends_it():
    """Without that thread's signal, the solve would go on for minutes."""
    solver = square(theta=0.3, tolerance=1e-9)

    def press_ctrl_c_once_it_is_busy():
        try:
            while True:
                solver.get("levels")
        except ailfem.Error:
            os.kill(os.getpid(), signal.SIGINT)

    solver.step()
    thread = threading.Thread(target=press_ctrl_c_once_it_is_busy, daemon=True)
    thread.start()
    with pytest.raises(KeyboardInterrupt):
        while True:
            try:
                solver.solve()
            except ailfem.Error as error:
                assert "in another call" in str(error)
    thread.join()
    levels = solver.get("levels")
    assert solver.step() is Status.MORE
    assert solver.get("levels") == levels + 1


@pytest.mark.parametrize("duplicate", [copy.copy, lambda own: pickle.loads(pickle.dumps(own))])
def test_a_copy_has_the_callbacks_and_goes_on_as_the_original(duplicate):
    original = disc(degree=2, max_elements=20, theta=0.5, linear_solver="cholesky")
    original.set_flux_source(7, lambda x: x)
    original.unset("flux_source", 7)
    original.solve()
    twin = duplicate(original)
    for solver in (original, twin):
        solver.set(max_elements=80)
        solver.solve()
    assert np.array_equal(twin.elements(), original.elements())
    assert len(twin.steps()) == len(original.steps())
    assert twin.solution() == pytest.approx(original.solution(), abs=1e-12)
    assert duplicate(ailfem.Solver(index_base=1)).get("index_base") == 1


def test_a_solver_whose_callback_refers_to_it_is_collected():
    solver = square()
    solver.set_source(ALL, lambda x, own=solver: 1)
    solver.set_progress(lambda step, own=solver: False)
    alive = weakref.ref(solver)
    del solver
    gc.collect()
    assert alive() is None
