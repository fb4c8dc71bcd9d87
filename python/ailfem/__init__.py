"""An adaptive finite element solver for -div A(grad u) = g.

`solve` and `sweep` take a problem file, and `Solver` has the library's calls with NumPy arrays.
`Options` lists the keywords of all three, and `Step` the results of a solve.
"""

from ._errors import Error, FileError, InputError, OutOfMemoryError, ResultWarning, Status
from ._native import ALL, VERSION, Solver
from ._plot import plot
from ._records import ElementMeans, ErrorBar, Force, Integrals, Nodes, PointValues, Step
from ._results import Case, Result, SweepResult
from ._solve import solve
from ._sweep import sweep
from ._tables import Options

__version__ = VERSION

__all__ = [
    "ALL",
    "Case",
    "ElementMeans",
    "Error",
    "ErrorBar",
    "FileError",
    "Force",
    "InputError",
    "Integrals",
    "Nodes",
    "Options",
    "OutOfMemoryError",
    "PointValues",
    "Result",
    "ResultWarning",
    "Solver",
    "Status",
    "Step",
    "SweepResult",
    "plot",
    "solve",
    "sweep",
]
