r"""Minimise $Q(I) = \int_0^1 W(p)\, I(v_p)\, dp$ over the Vajda class; $v_p$ is the loss's quantile.

The step function $W$ changes sign at most twice. The optimum's kinks lie at levels where
$G(p) = \int_p^1 W$ or $H(p) = \int_p^1 W v$ balances, and the same levels give a lower bound on $Q$.
The chapter has the proof. Levels and $W$ are fractions, so that no sign is decided by rounding.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import optimize

from ..loss import Loss, Sample

_ZERO, _ONE = Fraction(0), Fraction(1)


class Optimum(NamedTuple):
    """The treaty min((x - deductible)+, share x), and a bound below the Q of every admissible treaty."""

    deductible: float
    share: float
    bound: float


_NO_COVER = Optimum(0.0, 0.0, 0.0)


def _tail_integral(loss: Loss, lowest: float) -> Callable[[float], float]:
    """The integral of the quantile from a level, `lowest` or above, to 1. For claims it is tabulated."""
    if not isinstance(loss, Sample):
        return cache(lambda level: (1 - level) * loss.tvar(level) if level < 1 else 0.0)
    top = slice(np.searchsorted(loss.values, loss.var(lowest)), None)
    values, weights, survival = (column[top][::-1] for column in (loss.values, loss.weights, loss.survival))
    tails, totals = (
        np.append(survival, survival[-1] + weights[-1]),
        np.append(0.0, np.cumsum(values * weights)),
    )
    return lambda level: float(np.interp(1 - level, tails, totals))


class Balance:
    """The objective that sums coefficient * TVaR_level(I(X)) over three (coefficient, level) `terms`."""

    def __init__(self, loss: Loss, terms: Sequence[tuple[Fraction, float]]) -> None:
        self._loss, self.tail_integral = loss, _tail_integral(loss, min(level for _, level in terms))
        self._jumps = [(Fraction(level), factor / (1 - Fraction(level))) for factor, level in terms]
        self._float_jumps = [(float(level), float(jump)) for level, jump in self._jumps]
        self._edges = sorted({_ZERO, _ONE, *(level for level, _ in self._jumps)})

    def optimum(self) -> Optimum:
        steps = [
            (start, end, sum(jump for level, jump in self._jumps if level <= start))
            for start, end in pairwise(self._edges)
        ]
        negative = [(start, end) for start, end, height in steps if height < 0]
        if not negative:
            return _NO_COVER
        first, last = negative[0][0], negative[-1][1]
        for start, end, height in steps:
            if height > 0 and first < start < last:
                return self._two_negative_stretches(start, end)
        return self._one_negative_stretch(first, last)

    def _one_negative_stretch(self, start: Fraction, end: Fraction) -> Optimum:
        if self._h(start) >= 0:
            return _NO_COVER
        cap = end
        if self._h(end) > 0:
            cap = Fraction(optimize.brentq(self._h, float(start), float(end), xtol=1e-16, maxiter=500))
        attach = self._last_level_with(self._g(cap), start)
        deductible = self._loss.var(float(attach)) if attach else 0.0
        share = 1 - deductible / self._loss.var(float(cap)) if deductible and cap < 1 else 1.0
        return Optimum(deductible, share, self._h(attach) - max(self._h(cap), 0.0))

    def _two_negative_stretches(self, start: Fraction, end: Fraction) -> Optimum:
        """`start` and `end` enclose the positive step between the two."""
        full = Optimum(0.0, 1.0, self._h(_ZERO))
        if self._g(start) <= 0:
            return full
        attach = self._last_level_with(_ZERO, end)
        stop_loss = Optimum(self._loss.var(float(attach)), 1.0, self._h(attach))
        return stop_loss if stop_loss.bound <= full.bound else full

    def _g(self, p: Fraction) -> Fraction:
        return sum((jump * (1 - max(p, level)) for level, jump in self._jumps), _ZERO)

    def _h(self, p: Fraction | float) -> float:
        return sum(jump * self.tail_integral(max(float(p), level)) for level, jump in self._float_jumps)

    def _last_level_with(self, target: Fraction, limit: Fraction) -> Fraction:
        """The greatest level up to the edge `limit` at which G is at least `target`; 0 if there is none."""
        above = None
        for edge in reversed(self._edges[: self._edges.index(limit) + 1]):
            excess = self._g(edge) - target
            if excess >= 0:
                return edge if above is None else edge + (above[0] - edge) * excess / (excess - above[1])
            above = edge, excess
        return _ZERO
