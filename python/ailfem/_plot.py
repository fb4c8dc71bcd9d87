"""Drawing a solution. matplotlib is imported only then."""

import math
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ._errors import InputError
from ._native import Solver
from ._records import Indices, Reals

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.cm import ScalarMappable

Quantity = Literal["u", "gradient", "flux"]

_AXES = "xyz"
_LABELS = {"u": "u", "gradient": "|∇u|", "flux": "|σ|"}
# Along the longer side of a slice.
_PIXELS = 400


def plot(
    solver: Solver,
    ax: "Axes | None" = None,
    *,
    show: Quantity = "u",
    mesh: bool = False,
    x: float | None = None,
    y: float | None = None,
    z: float | None = None,
    **colours: Any,
) -> "Axes":
    """Draws u, or the length of its gradient or of the flux, with a colour bar.

    In 2D, `mesh` adds the elements' edges. In 3D it draws the slice at the `x`, `y` or `z` that is
    given, by default through the middle in z. Other keywords, such as `cmap`, go to matplotlib.
    """
    from matplotlib import pyplot

    if show not in _LABELS:
        raise InputError(f"show is {show!r}, but must be one of {', '.join(_LABELS)}")
    cuts = {axis: at for axis, at in enumerate([x, y, z]) if at is not None}
    is_flat = solver.vertices().shape[1] == 2
    if len(cuts) > (0 if is_flat else 1):
        raise InputError("a slice takes one of x, y and z, and needs a mesh in 3D")
    if mesh and not is_flat:
        raise InputError("the mesh is drawn only in 2D")

    axes = pyplot.subplots(layout="constrained")[1] if ax is None else ax
    if is_flat:
        drawn = _draw_plane(solver, axes, show, mesh, colours)
    else:
        drawn = _draw_slice(solver, axes, show, cuts, colours)
    axes.set_aspect("equal")
    axes.figure.colorbar(drawn, ax=axes, label=_LABELS[show])
    return axes


def _sample(solver: Solver, show: Quantity, points: Reals) -> Reals:
    at = solver.evaluate(points, allow_outside=True)
    return at.u if show == "u" else np.linalg.norm(getattr(at, show), axis=1)


def _lattice(degree: int) -> list[tuple[int, int]]:
    """The nodes of VTK's Lagrange triangle: its corners, its edges, and then an inner triangle."""
    if degree <= 0:
        return [(0, 0)] if degree == 0 else []
    corners = [(0, 0), (degree, 0), (0, degree)]
    steps = range(1, degree)
    edges = [(k, 0) for k in steps]
    edges += [(degree - k, k) for k in steps]
    edges += [(0, degree - k) for k in steps]
    return corners + edges + [(i + 1, j + 1) for i, j in _lattice(degree - 3)]


def _pieces(lattice: list[tuple[int, int]]) -> Indices:
    """The small triangles between those nodes."""
    upward = [[(i, j), (i + 1, j), (i, j + 1)] for i, j in lattice]
    downward = [[(i, j), (i - 1, j), (i, j - 1)] for i, j in lattice]
    inside = [piece for piece in upward + downward if set(piece) <= set(lattice)]
    return np.array([[lattice.index(node) for node in piece] for piece in inside], dtype=np.int32)


def _outline(lattice: list[tuple[int, int]], degree: int) -> list[int]:
    """The nodes along the edges, once around."""
    around = [(k, 0) for k in range(degree)]
    around += [(degree - k, k) for k in range(degree)]
    around += [(0, degree - k) for k in range(degree + 1)]
    return [lattice.index(node) for node in around]


def _draw_plane(
    solver: Solver, axes: "Axes", show: Quantity, mesh: bool, colours: dict[str, Any]
) -> "ScalarMappable":
    from matplotlib.collections import LineCollection
    from matplotlib.tri import Triangulation

    points, values, elements = solver.nodes()
    elements = elements - solver.get("index_base")
    degree = math.isqrt(2 * elements.shape[1]) - 1
    lattice = _lattice(degree)
    triangles = elements[:, _pieces(lattice)].reshape(-1, 3)
    pieces = Triangulation(points[:, 0], points[:, 1], triangles)
    drawn: ScalarMappable
    if show == "u":
        drawn = axes.tricontourf(pieces, values, **{"levels": 24, **colours})
    else:
        # These jump between elements, so each small triangle has one colour.
        lengths = _sample(solver, show, points[triangles].mean(axis=1))
        drawn = axes.tripcolor(pieces, facecolors=lengths, **colours)
    if mesh:
        edges = points[elements[:, _outline(lattice, degree)]]
        axes.add_collection(LineCollection(list(edges), colors="black", linewidths=0.2))
    axes.set(xlabel="x", ylabel="y")
    axes.margins(0)
    return drawn


def _draw_slice(
    solver: Solver, axes: "Axes", show: Quantity, cuts: dict[int, float], colours: dict[str, Any]
) -> "ScalarMappable":
    nodes = solver.nodes().points
    low, high = nodes.min(axis=0), nodes.max(axis=0)
    normal, at = next(iter(cuts.items()), (2, (low[2] + high[2]) / 2))
    across, up = (axis for axis in range(3) if axis != normal)
    pixel = max(high[across] - low[across], high[up] - low[up]) / _PIXELS

    def centres(axis: int) -> Reals:
        count = math.ceil((high[axis] - low[axis]) / pixel)
        return low[axis] + (high[axis] - low[axis]) * (np.arange(count) + 0.5) / count

    grid = np.meshgrid(centres(across), centres(up))
    points = np.full((*grid[0].shape, 3), at, dtype=np.float64)
    points[..., across], points[..., up] = grid
    image = _sample(solver, show, points.reshape(-1, 3)).reshape(grid[0].shape)
    if np.isnan(image).all():
        raise InputError(f"the slice at {_AXES[normal]} = {at:g} misses the mesh")
    extent = (low[across], high[across], low[up], high[up])
    axes.set(xlabel=_AXES[across], ylabel=_AXES[up], title=f"{_AXES[normal]} = {at:g}")
    return axes.imshow(image, origin="lower", extent=extent, **colours)
