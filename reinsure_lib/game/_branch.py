r"""Both value functions while one loading $\theta$ is charged, and the switch between two loadings.

Let $z$ be the distance to that loading's safe level, and $t = \ln(z(0) / z)$ the *depth*, which keeps its
digits at both ends. Under the best retention $d$, the ruin probability and the reinsurer's value solve

.. math:: \psi'' + \kappa \psi' = 0, \qquad v'' + \kappa v' = \omega (v - \phi),

with the *pull* $\kappa = 1 + \theta z / d$, the *decay* $\omega = 2 \zeta z^2 / (\lambda V)$, and $\phi$ the
value of the current profit as a perpetuity. Once $d$ is below every claim, the solutions are powers of $z$.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq

from .._arguments import Array
from ..errors import ConvergenceError
from ._collocation import Path, march, march_system, nodes, refine
from ._limits import Limits

Curve = Callable[[Any], Any]

# No float below the safe level is deeper than 37.
_DEEPEST = 42.0
# Edges that resolve a boundary layer, in multiples of its width.
_LAYER = 0.4 * np.arange(32) * (1 + np.arange(32) / 16)


@dataclass(frozen=True)
class Branch:
    """The insurer's best reply to one loading, and the equations that it gives."""

    limits: Limits
    loading: float
    insurer_loading: float
    interest: float
    discount: float
    intensity: float

    @property
    def safe_level(self) -> float:
        return self.intensity * self.limits.mean * (self.loading - self.insurer_loading) / self.interest

    @property
    def perpetuity(self) -> float:
        """The reinsurer's value of full cover for ever."""
        return self.intensity * self.limits.mean * self.loading / self.discount

    @property
    def final_slope(self) -> float:
        """The slope in u of the one solution that is linear near the safe level."""
        return 2 * self.interest / (self.interest + self.discount)

    @property
    def first_demand(self) -> float:
        return self.limits.mean * (self.loading - self.insurer_loading) / self.loading

    def depth(self, u: Any) -> Any:
        return np.log1p(u / (self.safe_level - u))

    def capital(self, t: Any) -> Any:
        return -self.safe_level * np.expm1(-t)

    def distance(self, t: Any) -> Any:
        return self.safe_level * np.exp(-t)

    def retention(self, t: Array) -> Array:
        return self.limits.invert(self.first_demand * np.exp(-t))[0]

    def coefficients(self, t: Any) -> tuple[Any, Any, Any]:
        """The pull, the decay and the perpetuity of the current profit."""
        inverted = self.limits.invert(self.first_demand * np.exp(-np.ravel(t)))
        (d, square, ceded), z = (array.reshape(np.shape(t)) for array in inverted), self.distance(t)
        decay = 2 * self.discount * z * z / (self.intensity * square)
        return 1 + self.loading * z / d, decay, self.perpetuity * ceded / self.limits.mean

    def mesh(self, seeds: Array) -> tuple[Array, Array]:
        """A first mesh across the seeds' range, and the depths of all kinks."""
        marks, kinks = (
            np.log(self.first_demand / y[::-1]) for y in (self.limits.landmarks, self.limits.kinks)
        )
        return np.union1d(seeds, marks[(marks > seeds[0]) & (marks < seeds[-1])]), kinks


class Piece(NamedTuple):
    """The equilibrium from the capital `start` up to the next piece, as functions of the depth."""

    start: float
    branch: Branch
    value: Curve
    log_ruin: Curve
    """The logarithm of the ruin probability over that at `start`."""
    error: float = 0.0


def _rates(pull: Any, decay: Any) -> tuple[Any, Any]:
    """With constant coefficients, one solution falls and one rises at these rates in t."""
    falling = (pull + np.sqrt(pull * pull + 4 * decay)) / 2
    return falling, decay / falling


def _log_ruin(edges: Array, reach: Curve) -> tuple[Path, Array]:
    """Integrate (ln psi)' = -1 / reach. The error is absolute, and counts until psi underflows."""
    t = nodes(edges)
    path = march(edges, np.zeros_like(t), -1 / reach(t), 0.0)
    return path, np.where(path.values[:, 0, 0] > -750, path.errors[:, 0] / 10, 0)


class HighPrice:
    r"""The solutions that stay bounded at the safe level: $v + \tau v' = w$ and $\psi + m \psi' = 0$.

    The *lag* $\tau$, the *target* $w$ and the *reach* $m$ are found backward from the safe level, and the
    value functions forward from the switch. Each direction is the stable one, however large the intensity.
    """

    def __init__(self, branch: Branch) -> None:
        self.branch, linear = branch, branch.limits.linear_below
        # Powers of z take over at this depth.
        self._end = (
            float(np.clip(np.log(branch.first_demand / linear), 1e-9, _DEEPEST)) if linear else _DEEPEST
        )
        self._pull, decay, _ = branch.coefficients(self._end)
        self._power = _rates(self._pull, decay)[0]
        edges, self._kinks = branch.mesh(
            min(self._end, 4) * np.r_[np.linspace(0, 1, 17), max(self._end / 4, 1)]
        )
        paths, self.error = refine(self._sweep, edges[::-1], self._kinks)
        self._edges = paths[0].edges[::-1]
        self._lag, self._target, self._reach = (path.curve() for path in paths)

    def _sweep(self, edges: Array) -> tuple[list[Path], Array]:
        pull, decay, profit = self.branch.coefficients(nodes(edges))
        lag = 1 / _rates(pull, decay)[0]
        # Newton's method on the Riccati equation lag' = -1 + lag (pull + decay lag).
        for _ in range(50):
            lags = march(edges, pull + 2 * decay * lag, -1 - decay * lag**2, 1 / self._power)
            previous, lag = lag, lags.values[..., 0]
            if np.abs(lag / previous - 1).max() < 1e-5:
                break
        else:
            raise ConvergenceError("The reinsurer's Riccati equation did not converge.")
        last = self.value_at_unit_slope(self._end) + self.branch.distance(self._end) / self._power
        paths = [
            lags,
            march(edges, lag * decay, -lag * decay * profit, last),
            march(edges, pull, -1, 1 / self._pull),
        ]
        floor = 1e-250 * self.branch.perpetuity
        # An error in the reach is magnified by ln psi, which may be in the hundreds, until psi underflows.
        falls = pull.min(axis=1) * -np.diff(edges)
        weight = np.where(np.cumsum(falls[::-1])[::-1] - falls < 1500, 20, 0)
        errors = np.stack([paths[0].error(), paths[1].error(floor), weight * paths[2].error()])
        return paths, errors.max(axis=0)

    def value_at_unit_slope(self, t: float) -> float:
        """The value at depth t of the bounded solution whose slope in u is 1 there."""
        z, slope = self.branch.distance(t), self.branch.final_slope
        if t < self._end:
            return float(self._target(t) - self._lag(t) * z)
        return float(self.branch.perpetuity - z * (slope + (1 - slope) / self._power))

    def ruin_length(self, t: float) -> float:
        """The ratio of psi to minus its slope in u."""
        return float(self.branch.distance(t) * (self._reach(t) if t < self._end else 1 / self._pull))

    def pieces(self, start: float, value: float) -> list[Piece]:
        """The equilibrium from the capital `start` on, where the reinsurer's value is `value`."""
        branch, pieces, depth = self.branch, [], self.branch.depth(start)

        def forward(edges: Array) -> tuple[list[Path], Array]:
            lag = self._lag(t := nodes(edges))
            values = march(edges, -1 / lag, self._target(t) / lag, value)
            ruin, ruin_errors = _log_ruin(edges, self._reach)
            return [values, ruin], np.maximum(values.error(1e-240 * branch.perpetuity), ruin_errors)

        if depth < self._end:
            edges = np.union1d(self._edges, depth + self._lag(depth) * _LAYER)
            (values, ruin), error = refine(
                forward, edges[(edges >= depth) & (edges <= self._end)], self._kinks
            )
            pieces.append(Piece(start, branch, values.curve(), ruin.curve(), max(error, self.error)))
            start, depth, value = branch.capital(self._end), self._end, values.values[-1, -1, 0]
        linear = branch.final_slope * branch.distance(depth)

        def powers(t: Array) -> Array:
            excess = value - branch.perpetuity + linear
            return value - linear * np.expm1(depth - t) + excess * np.expm1(self._power * (depth - t))

        return [*pieces, Piece(start, branch, powers, lambda t: self._pull * (depth - t))]


class LowPrice:
    """The solutions that are 0 at ruin: one with the profits, plus any multiple of one without them."""

    def __init__(self, branch: Branch) -> None:
        self.branch, self.error = branch, 0.0
        self._pull, decay, _ = branch.coefficients(0.0)
        self._falling, self._rising = _rates(self._pull, decay)
        self._has_powers = branch.first_demand <= branch.limits.linear_below
        self._solutions: Curve = self._powers

    def _powers(self, t: Any) -> Array:
        """The two solutions, then their slopes in t, in closed form."""
        linear = self.branch.final_slope * self.branch.safe_level
        excess, fall, rise = self.branch.perpetuity - linear, -self._falling * t, self._rising * t
        values = np.expm1(rise) - np.expm1(fall), -linear * np.expm1(-t) - excess * np.expm1(fall)
        layer = self._falling * np.exp(fall)
        return np.array(
            [*values, self._rising * np.exp(rise) + layer, linear * np.exp(-t) + excess * layer]
        ).T

    def _shoot(self, edges: Array) -> tuple[list[Path], Array]:
        pull, decay, profit = self.branch.coefficients(nodes(edges))
        system = np.zeros((*pull.shape, 2, 3))
        system[..., 0, 1], system[..., 1, :] = 1, np.stack([decay, -pull, -decay * profit], axis=-1)
        path = march_system(edges, system, np.array([[0.0, 0], [1, 0], [0, 1]]))
        # Where the slope in u is 1, that in t is z: the scale for a solution that may be 0.
        return [path], path.error(self.branch.distance(edges[1:, None]) * [0, 1, 0, 1])

    def piece(self, high: HighPrice) -> tuple[Piece, float, float]:
        """The equilibrium below the switch, the switch level, and the reinsurer's value there."""
        branch = self.branch

        def matched(t: float) -> tuple[float, float, float]:
            """The high price's value at unit slope, less ours; our multiple; and that value."""
            free, forced, free_slope, forced_slope = self._solutions(t)
            multiple = (branch.distance(t) - forced_slope) / free_slope
            value = high.value_at_unit_slope(high.branch.depth(branch.capital(t)))
            return value - forced - multiple * free, multiple, value

        # The switch is within a few boundary layers of ruin. Far beyond it the solutions would overflow.
        horizon = min(1, 16 / self._falling, 2 / self._rising)
        while True:
            if not self._has_powers:
                edges, kinks = branch.mesh(
                    np.linspace(0, horizon, 17 + min(int(2 * horizon * self._falling), 64))
                )
                (path,), self.error = refine(self._shoot, edges, kinks)
                self._solutions = path.curve()
            if matched(horizon)[0] < 0:
                break
            if horizon > _DEEPEST:
                raise ConvergenceError("No switch level was found; discount may be too close to interest.")
            horizon *= 1.5
        depth = brentq(lambda t: matched(t)[0], 0, horizon, xtol=1e-16 * horizon, rtol=1e-13)
        (jump, multiple, value), level = matched(depth), float(branch.capital(depth))
        # The slope of psi is continuous too, so the ratio of psi to it carries over.
        last = high.ruin_length(high.branch.depth(level)) / branch.distance(depth)
        errors = [self.error, abs(jump) / branch.perpetuity]

        def log_ruin(t: Array) -> Array:
            rest = np.log1p((self._pull * last - 1) * np.exp(self._pull * (np.append(t, 0) - depth)))
            return rest[:-1] - rest[-1] - self._pull * t

        def ruin_on(edges: Array) -> tuple[list[Path], Array]:
            reach = march(edges[::-1], branch.coefficients(nodes(edges[::-1]))[0], -1, last)
            ruin, ruin_errors = _log_ruin(edges, reach.curve())
            return [ruin], np.maximum(reach.error()[::-1], ruin_errors)

        ruin: Curve = log_ruin
        if not self._has_powers and depth > 0:
            (found,), error = refine(ruin_on, np.append(path.edges[path.edges < depth], depth), kinks)
            ruin, errors = found.curve(), [*errors, error]
        return (
            Piece(0.0, branch, lambda t: self._solutions(t)[:, :2] @ [multiple, 1], ruin, max(errors)),
            level,
            value,
        )
