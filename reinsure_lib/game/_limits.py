r"""What the insurer keeps of a claim under the retention $d$: its mean $L(d)$ and second moment $V(d)$.

The best retention makes the *demand* $L - V / (2d)$ proportional to the distance from the safe level.
"""

import numpy as np
from numpy.polynomial.legendre import leggauss

from .._arguments import Array
from ..errors import ConvergenceError, InputError
from ..loss import Law, Loss, Sample

_LADDER = 2.0 ** np.arange(-90, 400)
_GAUSS, _MIDPOINT = leggauss(8), leggauss(1)


class Limits:
    """A table of L and V, far enough to invert every demand up to `share` of the mean claim."""

    def __init__(self, loss: Loss, share: float) -> None:
        self._loss, self.mean = loss, loss.mean
        corners = loss.values if isinstance(loss, Sample) else loss.knots if isinstance(loss, Law) else ()
        corners = np.asarray(corners, dtype=float)
        # Between two claims S is constant, so the midpoint rule is exact.
        self._rule = _MIDPOINT if isinstance(loss, Sample) else _GAUSS
        for rungs in range(100, _LADDER.size, 30):
            ladder = self.mean * _LADDER[:rungs]
            self._edges, layers, squares = self._tabulate(
                np.union1d(np.r_[0, ladder], corners[corners < ladder[-1]])
            )
            self._means, self._squares = np.r_[0, np.cumsum(layers)], np.r_[0, np.cumsum(squares)]
            self._demands = np.maximum.accumulate(
                np.r_[0, self._means[1:] - self._squares[1:] / (2 * self._edges[1:])]
            )
            if self._demands[-1] > share * self.mean * (1 + 1e-12):
                break
        else:
            raise InputError(
                "The best retention is beyond 1e100 mean claims; raise insurer_loading, or cap the loss."
            )
        # Summed from the top, so that a small ceded mean keeps its digits.
        self._ceded = np.cumsum(np.r_[layers, loss.stop_loss(ladder[-1])][::-1])[::-1]
        self._levels = layers / np.diff(self._edges)

        kinks = landmarks = self._edges[1:]
        least = loss.lower
        if isinstance(loss, Sample):
            paid = (corners > 0) & (corners < ladder[-1])
            kinks, least = corners[paid], corners[np.argmax(corners > 0)]
            # A first mesh needs only the claims across which S has fallen by another 6%.
            grades = np.floor(16 * np.log(np.r_[1.0, loss.survival] + 1e-300))
            landmarks = np.r_[ladder, corners[paid & (np.diff(grades) < 0)]]
        self.kinks, self.landmarks = (
            self._demands[np.searchsorted(self._edges, d)] for d in (kinks, landmarks)
        )
        self.linear_below = float(loss.sf(0.0) * least / 2)
        """The demand below which every claim is either zero or above the retention."""

    def _integrals(self, left: Array, right: Array) -> tuple[Array, Array]:
        """What L and V gain between two retentions in one cell of the table."""
        half, (points, weights) = (right - left) / 2, self._rule
        x = left[:, None] + half[:, None] * (1 + points)
        survival = self._loss.sf(x)
        return half * (survival @ weights), 2 * half * ((survival * x) @ weights)

    def _tabulate(self, edges: Array) -> tuple[Array, Array, Array]:
        """Halve the cells of a law until the rule is accurate on each. Return them with their integrals."""
        for _ in range(60):
            layers, squares = self._integrals(edges[:-1], edges[1:])
            if self._rule is _MIDPOINT:
                return edges, layers, squares
            middles = (edges[:-1] + edges[1:]) / 2
            halves = self._integrals(np.r_[edges[:-1], middles], np.r_[middles, edges[1:]])[0].reshape(2, -1)
            # Both the mean kept and the mean ceded must keep their digits, as far as rounding in S allows.
            allowed = np.minimum(1e-12 * np.cumsum(layers), 1e-10 * np.cumsum(layers[::-1])[::-1])
            rounding = 1e-15 * (np.diff(edges) + layers * middles / np.diff(edges)) + 1e-30 * self.mean
            rough = np.abs(halves.sum(axis=0) - layers) > allowed + rounding
            if not rough.any():
                return edges, layers, squares
            edges = np.union1d(edges, middles[rough])
            if edges.size > 20_000:
                break
        raise ConvergenceError("The limited moments did not settle; the survival function may be too noisy.")

    def demand(self, retention: float) -> float:
        """The demand at one retention; infinite if that is beyond the table."""
        if retention >= self._edges[-1]:
            return np.inf
        return float(np.interp(retention, self._edges, self._demands))

    def invert(self, demand: Array) -> tuple[Array, Array, Array]:
        """The retention with each positive demand, its V, and the mean that it cedes."""
        cell = np.minimum(np.searchsorted(self._demands, demand, side="right"), self._levels.size) - 1
        left, right, level = self._edges[cell], self._edges[cell + 1], self._levels[cell]
        # With S constant on the cell the equation is a quadratic: exact for claims, and a start for a law.
        p = demand - self._means[cell] + level * left
        q = np.maximum(self._squares[cell] - level * left**2, 0)
        root = np.sqrt(p * p + level * q) + np.abs(p)
        with np.errstate(all="ignore"):
            d = np.fmin(np.fmax(np.where(p > 0, root / level, q / root), left), right)
        for _ in range(50):
            layer, square = self._integrals(left, d)
            square += self._squares[cell]
            gap = demand - (self._means[cell] + layer - square / (2 * d))
            moved = np.clip(d + gap * 2 * d * (d / square), left, right)
            if ((np.abs(moved - d) <= 1e-12 * d) | (np.abs(gap) <= 1e-14 * demand)).all():
                rest = np.maximum(level * (right - left) - layer, 0)
                return d, square, self._ceded[cell + 1] + rest
            d = moved
        raise ConvergenceError("The equation for the retention did not converge.")
