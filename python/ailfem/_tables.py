"""The kernel's options and results. tests/test_tables.py makes this file from its tables."""

from typing import Literal, TypedDict


class Options(TypedDict, total=False):
    """The solver's options."""

    scheme: str
    """The linearization: zarantonello, kacanov or newton."""
    damping: float
    """The step length δ, or the line search's first try."""
    line_search: int
    """Whether each step's length is searched for."""
    theta: float
    """Dörfler's θ: the marked elements hold θ² of η². Setting it turns prediction off."""
    lambda_: float
    """A level ends once the energy drops by at most λ²η²."""
    indicator: str
    """The formula for η_T: weighted, or the paper's, plain."""
    linear_solver: str
    """The linear solver: auto, cholesky or multigrid."""
    degree: int | Literal["auto"]
    """That of the elements: 1 to 4, or auto."""
    threads: int
    """How many threads share a solve."""
    index_base: int
    """The index of the first vertex, element or goal: 0 or 1."""
    tolerance: float
    """Stop once η is at most this. 0 unsets it."""
    relative_tolerance: float
    """Stop once η is at most this times the result scale. 0 unsets it."""
    max_elements: int
    """Stop on the first mesh with more elements. 0 unsets it."""
    max_steps: int
    """The most steps on one mesh."""
    symmetry: str
    """What a mesh in 2D stands for: cartesian, axisymmetric or axisymmetric_magnetic."""
    coarsening: int
    """Whether a new run first undoes the refinement that the last did not need."""
    thread_safe_callbacks: int
    """Whether callbacks for laws and data may run on several threads at once."""
    exact_energy: float
    """E(u*), for the result contraction."""
    simd: str
    """The vector instructions: auto, portable, avx2 or avx512."""
    bound: int
    """Whether the level that ends a call gets the guaranteed bound."""
    bound_tolerance: float
    """Stop once the result error_bound is at most this times the scale. 0 unsets it."""
    refinement: str
    """How the mesh is refined: doerfler, predicted or auto."""


class LevelResults:
    """The results of a level."""

    levels: int
    """The levels of the run so far, this one included."""
    steps: int
    """The steps on this level so far."""
    total_steps: int
    """The steps of the run so far."""
    elements: int
    """The mesh's elements."""
    vertices: int
    """The mesh's vertices."""
    unknowns: int
    """The rows of the linear system."""
    linear_iterations: int
    """The CG iterations on this level so far."""
    peak_bytes: int
    """The most memory that the solver's heap has held."""
    estimator: float
    """The estimated error η."""
    energy: float
    """The energy E(u)."""
    integral: float
    """∫u."""
    energy_norm: float
    """The energy norm of u."""
    seconds: float
    """The time spent in the run so far; 0 in a build without std."""
    error: float | None
    """‖∇(u* − u)‖, if the exact solution is given."""
    scale: float
    """The least energy norm of u less a constant, to which `relative_tolerance` refers."""
    energy_gap: float | None
    """E(u) − E(u*) is at most this, if the bound was computed."""
    error_bound: float | None
    """√(2 · `energy_gap`)."""
    guaranteed: int | None
    """Whether that bound is a theorem for this problem, up to rounding and quadrature."""


class StepResults(LevelResults):
    """Those of each step."""

    initial_energy: float
    """E(u) before this level's first step."""
    energy_drop: float
    """The energy drop of this step."""
    step_length: float
    """The length of this step."""
    quotient: float
    """The paper's κ: this step's energy drop over ‖∇(uⁿ − uⁿ⁻¹)‖², or 0 if u did not move."""
    contraction: float | None
    """The paper's ϰ, (E(u) − E*)/(E(u⁰) − E*), given exact_energy."""
