"""Problem files, and pictures."""

import pickle
import re
import runpy
from pathlib import Path

import numpy as np
import pytest
from problems import ROOT, SQUARE, square, swept

import ailfem


def test_keywords_are_options_and_attributes_are_keys():
    result = ailfem.solve(swept(2), define={"g": 3}, degree=2, lambda_=0.2)
    [goal] = result.goals
    assert abs(goal.value - 3 * SQUARE) <= goal.error
    assert result.energy == pytest.approx(-4.5 * SQUARE, rel=0.01)
    assert (result.status, result["outcome"], result.solver.get("degree")) == (0, "done", 2)
    assert result.solver.get("lambda") == 0.2
    assert result.to_dict()["history"][-1]["elements"] == len(result.solver.elements())
    copy = pickle.loads(pickle.dumps(result))
    assert copy.to_dict() == result.to_dict()
    assert np.array_equal(copy.solver.solution(), result.solver.solution())


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"degre": 2}, "did you mean 'degree'"),
        ({"degree": 7}, "at most 4"),
        ({"define": {"gg": 1}}, r"gg: this name is not in \[define\]; did you mean 'g'"),
        ({"define": {"mu": -1}}, "line 10"),
        ({"out": "swept.toml"}, "cannot make the directory"),
        ({"resume": "swept.toml"}, "no saved state"),
    ],
)
def test_bad_input_is_a_value_error_with_its_cause(keywords, cause):
    with pytest.raises(ValueError, match=cause) as raised:
        ailfem.solve(swept(2), **keywords)
    assert isinstance(raised.value, ailfem.InputError)
    assert pickle.loads(pickle.dumps(raised.value)).status == raised.value.status < 0


def test_a_solve_that_stops_short_warns_and_can_be_resumed():
    Path("p.toml").write_text("mesh.builtin = 'square'\nequation = { mu = 1, source = 1 }")
    with pytest.warns(ailfem.ResultWarning, match="max_elements"):
        first = ailfem.solve("p.toml", relative_tolerance=0.2, max_elements=20, save="p.state")
    assert first.status == ailfem.Status.ELEMENT_CAP
    resumed = ailfem.solve("p.toml", relative_tolerance=0.2, resume="p.state")
    assert resumed.history[: first.levels] == first.history
    assert resumed.integral == pytest.approx(SQUARE, rel=0.01)


def test_the_manuals_programs_run():
    page = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    programs = re.findall(r"```python\n(import ailfem\n.*?)```", page, re.DOTALL)
    Path("examples").symlink_to(ROOT / "examples")
    assert len(programs) == 2
    for program in programs:
        Path("program.py").write_text(program, encoding="utf-8")
        runpy.run_path("program.py")


@pytest.mark.parametrize("degree", [1, 2, 3, 4])
def test_the_triangles_of_a_picture_tile_the_domain(degree):
    solver = square(degree=degree, max_elements=8, index_base=degree % 2)
    solver.set_dirichlet(ailfem.ALL, "x + 2 * y")
    solver.set_source(ailfem.ALL, 0)
    solver.solve()
    drawn = solver.plot(show="gradient", mesh=True).collections[0]
    corners = np.array([path.vertices[:3] for path in drawn.get_paths()])
    areas = np.linalg.det(corners[:, 1:] - corners[:, :1]) / 2
    assert np.abs(areas).sum() == pytest.approx(1)
    assert np.allclose(drawn.get_array(), np.sqrt(5))
    bands = solver.plot().collections[0]
    assert (bands.zmin, bands.zmax) == pytest.approx((0, 3))


def test_a_body_is_drawn_as_a_slice():
    solver = ailfem.Solver(max_elements=1)
    solver.set_builtin_mesh("cube")
    solver.set_law(ailfem.ALL, "constant", [1])
    solver.set_dirichlet(ailfem.ALL, "x + 10 * y + 100 * z")
    solver.solve()
    image = ailfem.plot(solver, y=0.25).images[0].get_array()
    assert [image[0, 0], image[0, -1], image[-1, 0]] == pytest.approx([2.5, 3.5, 102.5], abs=0.2)
    with pytest.raises(ailfem.InputError, match="misses the mesh"):
        solver.plot(x=2)
