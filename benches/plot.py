"""Draws error against time from NAME.json into NAME.png.

The data are a list of [label, [[seconds, estimator, energy], ...]].
"""

import json
import math
import sys
from pathlib import Path

from matplotlib.figure import Figure

# E(u*) on the L-shape for mu(t) = 1 + exp(-t) and g = 1, good to 1e-12.
EXACT_ENERGY = -0.054028964318


def main(data: Path) -> None:
    figure = Figure(figsize=(7, 4.4), layout="constrained")
    axes = figure.add_subplot(xlabel="seconds", ylabel="error in the energy norm, √(E − E*)")
    for label, history in json.loads(data.read_text()):
        known = [(time, energy) for time, _, energy in history if energy - EXACT_ENERGY > 5e-12]
        times = [time for time, _ in known]
        errors = [math.sqrt(energy - EXACT_ENERGY) for _, energy in known]
        axes.loglog(times, errors, ".-", label=label)
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(data.with_suffix(".png"), dpi=110)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
