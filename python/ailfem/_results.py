"""The command's JSON, as objects whose attributes are its keys."""

from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, Self

from . import _native
from ._plot import plot
from ._tables import LevelResults

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The keys of these are the user's own names.
_MAPS = ("values", "derivatives")


class Fields(SimpleNamespace):
    """An object of the JSON. `fields["key"]` is `fields.key`."""

    @classmethod
    def of(cls, json: dict[str, Any]) -> Self:
        return cls(**{key: own if key in _MAPS else _wrapped(own) for key, own in json.items()})

    def __getitem__(self, key: str) -> Any:
        return vars(self)[key]

    def to_dict(self) -> dict[str, Any]:
        """The object as `json.loads` would give it."""
        return {key: _plain(value) for key, value in vars(self).items()}


def _wrapped(value: Any) -> Any:
    if isinstance(value, list):
        return [_wrapped(item) for item in value]
    return Fields.of(value) if isinstance(value, dict) else value


def _plain(value: Any) -> Any:
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return value.to_dict() if isinstance(value, Fields) else value


class Outcome(Fields):
    status: int
    """0 if all that was asked for is met."""
    outcome: str
    message: str | None
    """Why it is not."""


class Findings(Outcome, LevelResults):
    warnings: list[str]
    goals: list[Fields]
    """For each its name, value, error and unit."""
    probes: list[Fields]
    integrals: list[Fields]
    fluxes: list[Fields]
    forces: list[Fields]
    windings: list[Fields]
    history: list[Fields]
    """The results of each level."""

    def __repr__(self) -> str:
        shown = ("values", "outcome", "message", "elements", "energy", "estimator")
        parts = [f"{key}={self[key]!r}" for key in shown if vars(self).get(key) is not None]
        goals = vars(self).get("goals", [])
        parts += [f"{goal.name!r}: {goal.value:.9g} ± {goal.error:.2g}" for goal in goals]
        return f"<{type(self).__name__} {', '.join(parts)}>"


class Result(Findings):
    """What `ailfem solve --json` prints."""

    # A slot keeps it apart from the JSON's keys.
    __slots__ = ("solver",)
    solver: _native.Solver
    """It has the mesh and the solution, and can go on."""

    def plot(self, ax: "Axes | None" = None, **choices: Any) -> "Axes":
        """Draws the solution, as `ailfem.plot` does."""
        return plot(self.solver, ax, **choices)

    def __reduce__(self) -> tuple[Any, ...]:
        return Result, (), (vars(self), {"solver": self.solver})


class Case(Findings):
    """One case of a sweep. If it has failed, it has no results."""

    values: dict[str, float]
    """Those of the swept definitions."""


class SweepResult(Outcome):
    """What `ailfem sweep --json` prints."""

    cases: list[Case]
    """In the order that counts through the values with the last name fastest."""

    def __repr__(self) -> str:
        return f"<SweepResult of {len(self.cases)} cases: {self.message or self.outcome}>"
