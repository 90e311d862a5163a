r"""Solve $F(R^*) = c$, where $F(r)$ is the least cost rate of carrying the claims at exponent $r$.

The cost is the reinsurers' premiums plus $\lambda E[e^{r I_0(X)} - 1] / r$. In $\tau = 1/r$ it is convex and
decreasing, and the reciprocal of its excess over the mean claims is nearly linear: Newton's method needs
about four steps.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Array, panel
from .._result import Result, residual_text
from ..errors import ConvergenceError, InputError
from ..loss import Loss, as_loss
from ..ruin import _require_net_profit
from ._sharing import Reinsurer, Sharing

# In units of 1 / mean claim. A tail is integrated to about 1e100 means; the treaty must bend well before.
_LEAST_EXPONENT = 1e-80


@dataclass(frozen=True, repr=False, eq=False)
class Solution(Result):
    """The optimal treaty and its exponent. Per-reinsurer results keep the order given."""

    exponent: float
    """The largest Lundberg exponent; infinite if the insurer can afford to cede everything."""
    premiums: Array
    """What each reinsurer charges per unit of time."""
    net_premium_rate: float
    """The premium rate less the reinsurers' premiums."""
    attachments: Array
    """The claim size at which each reinsurer starts to pay; infinite if it never does."""
    residual: float
    """The relative error in the equation for the exponent, from the sum of every party's cost."""
    _sharing: Sharing = field(repr=False)

    def shares(self, x: ArrayLike) -> Array:
        """The parts of a claim x: the insurer's row first, then one per reinsurer."""
        return self._sharing.shares(x)

    @property
    def retained(self) -> Callable[[ArrayLike], Any]:
        """The insurer's part as a cover: `as_loss(loss).map(retained)` is the retained claim."""
        return self._sharing

    def _summary(self) -> dict[str, object]:
        return {
            "Lundberg exponent": f"{self.exponent:.8g}",
            "reinsurers' premium rates": self.premiums,
            "reinsurers attach at": self.attachments,
            "net premium rate": self.net_premium_rate,
            "residual": residual_text(self.residual),
        }


def solve(
    loss: Any, *, premium_rate: float, reinsurers: Iterable[Reinsurer], intensity: float = 1
) -> Solution:
    """Share each claim with the reinsurers so that the insurer's Lundberg exponent is largest.

    Claims follow `loss` and arrive at the Poisson rate `intensity`. The exponent is good to 1e-9,
    relative. `InputError` is raised if there is no net profit, or if the tail is too heavy for the panel.

    >>> from scipy import stats
    >>> panel = [Reinsurer(gamma=0.5), Reinsurer(gamma=0.3)]
    >>> best = solve(stats.gamma(3, scale=2), premium_rate=9, reinsurers=panel)
    >>> round(best.exponent, 8), best.shares(10).round(3).tolist()
    (0.13668448, [6.331, 1.376, 2.293])
    """
    claim, members = as_loss(loss), panel("reinsurers", reinsurers, Reinsurer)
    income = _require_net_profit(claim, premium_rate, intensity)
    sharing, costs = _balance(claim, members, income - claim.mean)
    excess = costs.sum() / income - 1
    residual = float(abs(excess) if sharing.tolerance else max(excess, 0))
    if not residual < 1e-10:
        raise ConvergenceError(f"The equation for the exponent is off by {residual:.2g}, relative.")
    return Solution(
        exponent=1 / sharing.tolerance if sharing.tolerance else np.inf,
        premiums=intensity * costs[1:],
        net_premium_rate=max(0.0, float(premium_rate - intensity * costs[1:].sum())),
        attachments=sharing.attachments,
        residual=residual,
        _sharing=sharing,
    )


class _Cost(NamedTuple):
    """The least cost of a claim at one tolerance."""

    by_party: Array
    loading: float  # the total less the mean claim, integrated as such so that a thin margin keeps its digits
    fall: float  # the rate at which the loading falls as the tolerance grows


def _cost(claim: Loss, sharing: Sharing) -> _Cost:
    def values(x: Array) -> Array:
        v, parts, _ = sharing.split(x)
        costs = sharing.costs(parts)
        return np.concatenate([costs, [costs.sum(axis=0) - x, v * np.exp(v) - np.expm1(v)]])

    def derivatives(x: Array) -> Array:
        v, _, slopes = sharing.split(x)
        markup = np.expm1(v)
        costs = (1 + markup) * slopes
        return np.concatenate([costs, [markup, v * costs[0] / (sharing.tolerance or np.inf)]])

    with np.errstate(over="ignore"):
        means = claim.expect(values, derivatives, sharing.kinks)
    return _Cost(means[:-2], float(means[-2]), float(means[-1]))


def _least_tolerance(claim: Loss, members: tuple[Reinsurer, ...]) -> float:
    """With only exponential premiums: the tolerance below which the cost is infinite."""
    if claim.tail_rate == 0:
        raise InputError(
            "loss is heavy-tailed and every reinsurer has a > 0, so no treaty has both an exponent and a "
            "finite premium; add a reinsurer with a = 0 to take the tail, or cap the loss."
        )
    return max(0.0, 1 / claim.tail_rate - sum(1 / member.a for member in members))


def _balance(claim: Loss, members: tuple[Reinsurer, ...], margin: float) -> tuple[Sharing, Array]:
    """The split whose loading uses up the margin, and its costs: Newton's method inside a bracket."""
    if claim.mean == 0:
        return Sharing(members, 0.0), np.zeros(1 + len(members))
    is_exponential = all(member.a > 0 for member in members)
    tail_is_priced_by_variance = not is_exponential and all(member.a or member.gamma for member in members)
    floor = _least_tolerance(claim, members) if is_exponential else 0.0
    low, high = floor, np.inf
    tolerance = first = floor + claim.mean**2 / margin
    may_cede_all, last, last_slope = floor == 0, np.nan, np.nan

    def evaluate(at: float) -> tuple[Sharing, _Cost]:
        sharing = Sharing(members, at)
        try:
            return sharing, _cost(claim, sharing)
        except ConvergenceError:
            # A cost too close to diverging to compute lies on the dear side of the root.
            if is_exponential or (tail_is_priced_by_variance and np.isinf(claim.moment(2))):
                return sharing, _Cost(np.empty(0), np.inf, np.inf)
            raise

    for _ in range(200):
        sharing, (costs, loading, fall) = evaluate(tolerance)
        if np.isinf(loading) and tail_is_priced_by_variance and np.isinf(claim.moment(2)):
            raise InputError(
                "loss has an infinite variance, so every treaty with these reinsurers costs infinitely much; "
                "add a reinsurer with a = gamma = 0 to take the tail, or cap the loss."
            )
        low, high = (tolerance, high) if loading > margin else (low, tolerance)
        if np.isinf(claim.upper) and low * _LEAST_EXPONENT > claim.mean:
            raise ConvergenceError(
                f"The exponent is below {1 / low:.1g}, too small to compute or to use: premium_rate does not "
                "pay for cover of so heavy a tail. Raise premium_rate, or cap the loss."
            )
        step = (loading / margin - 1) * loading / fall if 0 < fall < np.inf else np.nan
        # Halley's correction, with the curvature of 1 / loading taken from the step before.
        slope = fall / loading / loading if loading else np.nan
        bend = step * (1 - last_slope / slope) / (2 * (tolerance - last)) if slope else np.nan
        step, last, last_slope = step / (1 + bend) if abs(bend) < 0.1 else step, tolerance, slope
        if may_cede_all and low == 0 and not tolerance + step > 1e-3 * first:
            full_cover, price = evaluate(0.0)
            if price.loading <= margin + 1e-12 * (claim.mean + margin):
                return full_cover, price.by_party
            may_cede_all = False
        miss = abs(loading - margin)
        if miss <= 1e-11 * margin and (abs(step) <= 1e-11 * tolerance or miss <= 1e-14 * margin):
            return sharing, costs
        if high - low <= 1e-14 * low:
            break
        ceiling = min(high, 16 * tolerance)
        tolerance = tolerance + step if low < tolerance + step < ceiling else (low + ceiling) / 2
    if abs(step) <= 1e-11 * tolerance:
        return sharing, costs
    if is_exponential and np.isinf(claim.upper):
        raise InputError(
            f"The exponent's equation has no root below {1 / tolerance:.4g}, and beyond that the loss's "
            "exponential moments are infinite or out of reach; add a reinsurer with a = 0, or cap the loss."
        )
    raise ConvergenceError(f"The exponent did not converge; it lies between {1 / high:g} and {1 / low:g}.")
