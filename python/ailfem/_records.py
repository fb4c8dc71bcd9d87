"""What the methods of `Solver` return, when that is more than one number or array."""

from types import SimpleNamespace
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._tables import StepResults

Reals: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.int32]


class Step(SimpleNamespace, StepResults):
    """The results after one linearization step. One that is not known is None."""

    finished: bool
    """Whether the step was its level's last."""


class ErrorBar(NamedTuple):
    """A goal's value, and the half-width of a bar around it that should hold the exact one."""

    value: float
    error: float


class PointValues(NamedTuple):
    """A row for each point."""

    u: Reals
    gradient: Reals
    flux: Reals
    element: Indices


class Nodes(NamedTuple):
    """The points and u at them, and each element's nodes in the order of VTK's Lagrange cells."""

    points: Reals
    values: Reals
    of_elements: Indices


class ElementMeans(NamedTuple):
    """A row for each element of the first mesh."""

    measure: Reals
    u: Reals
    gradient: Reals
    flux: Reals


class Integrals(NamedTuple):
    """Over a region: its area or volume, the integral of u, the stored energy and the co-energy."""

    measure: float
    integral: float
    energy: float
    coenergy: float


class Force(NamedTuple):
    """The torque has three components in 2D too, of which the last counts."""

    force: Reals
    torque: Reals
