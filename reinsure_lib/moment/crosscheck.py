"""The problem as it is defined, and the paper's quadratic program (5.9), both handed to cvxpy.

Neither can be trusted where a claim's probability is below about 1e-8: the solver's tolerance hides it.
"""

from collections.abc import Callable, Sequence
from typing import Any

import cvxpy as cp
import numpy as np

from .._arguments import Array
from ..errors import ConvergenceError
from ..loss import Sample
from ._market import Reinsurer

__all__ = ["convex_program", "quadratic_program"]


def _minimise(objective: Any, constraints: list[Any]) -> float:
    problem = cp.Problem(cp.Minimize(objective), constraints)
    problem.solve(solver=cp.CLARABEL)
    if problem.status != cp.OPTIMAL:
        raise ConvergenceError(f"The convex program ended as {problem.status}.")
    return float(problem.value)


def _distorted_masses(loss: Sample, distortion: Callable[[Array], Any]) -> Array:
    return -np.diff(np.asarray(distortion(np.r_[1.0, loss.survival]), dtype=float))


def convex_program(
    loss: Sample,
    *,
    distortion: Callable[[Array], Any],
    reinsurers: Sequence[Reinsurer],
    cubic: Sequence[float] | None = None,
) -> tuple[float, Array]:
    r"""The least risk, and the shares at each claim with the insurer's row first.

    Every party has its own variable at every claim, so no representative reinsurer is assumed. With
    `cubic`, reinsurer $j$ also charges `cubic[j]` times $E[Y^3] / 3$.
    """
    unit = loss.mean or 1.0
    x, p = loss.values / unit, loss.weights
    ceded = cp.Variable((len(reinsurers), x.size), nonneg=True)
    kept = x - cp.sum(ceded, axis=0)
    risk = _distorted_masses(loss, distortion) @ kept
    for j, reinsurer in enumerate(reinsurers):
        risk += (1 + reinsurer.theta) * (p @ ceded[j])
        if reinsurer.gamma:
            risk += reinsurer.gamma * unit / 2 * (p @ cp.square(ceded[j]))
        if cubic is not None and cubic[j]:
            risk += cp.sum(cp.power(cp.multiply(np.cbrt(cubic[j] * unit**2 / 3 * p), ceded[j]), 3))
    rising = [cp.diff(ceded, axis=1) >= 0, cp.diff(kept) >= 0] if x.size > 1 else []
    least = _minimise(risk, [kept[0] >= 0, *rising])
    return unit * least, unit * np.vstack([kept.value, np.asarray(ceded.value)])


def quadratic_program(
    loss: Sample, *, distortion: Callable[[Array], Any], reinsurer: Reinsurer
) -> tuple[float, Array]:
    """The least risk and the amount ceded of each claim, by (5.9). Its weight w* is half of `gamma`."""
    unit = loss.mean or 1.0
    x, p, q = loss.values / unit, loss.weights, _distorted_masses(loss, distortion)
    y = cp.Variable(x.size)
    objective = reinsurer.gamma * unit / 2 * (p @ cp.square(y)) + ((1 + reinsurer.theta) * p - q) @ y
    steps = [cp.diff(y) >= 0, cp.diff(y) <= np.diff(x)] if x.size > 1 else []
    least = _minimise(objective, [y >= 0, y <= x, *steps])
    return unit * float(q @ x + least), unit * np.asarray(y.value)
