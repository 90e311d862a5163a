r"""Solve $F(R^*) = c$, where $F(r)$ is the least cost rate of carrying the claims at exponent $r$.

The cost is the reinsurers' premiums plus $\lambda E[e^{r I_0(X)} - 1] / r$. In $\tau = 1/r$ it is convex and
decreasing, and the reciprocal of its excess over the mean claims is nearly linear: Newton's method needs
about five steps.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Array, panel
from .._result import Result, residual_text
from ..errors import ConvergenceError, InputError
from ..loss import Loss, as_loss
from ..ruin import _require_net_profit
from ._sharing import Reinsurer, Sharing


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
    """The relative error in the equation for the exponent, from a fresh evaluation of every premium."""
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
    sharing = Sharing(members, _find_tolerance(claim, members, income - claim.mean))

    def marginal_costs(x: Array) -> Array:
        v, _, slopes = sharing.split(x)
        return np.exp(v) * slopes

    costs = claim.expect(lambda x: sharing.costs(sharing.split(x)[1]), marginal_costs, sharing.kinks)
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


def _least_tolerance(claim: Loss, members: tuple[Reinsurer, ...]) -> float:
    """The tolerance below which the cost is infinite. The party with the mildest price takes the far tail."""
    if any(member.a == member.gamma == 0 for member in members):
        return 0.0
    if any(member.a == 0 for member in members):
        if np.isinf(claim.upper) and np.isinf(claim.moment(2)):
            raise InputError(
                "loss has an infinite variance, so every treaty with these reinsurers costs infinitely much; "
                "add a reinsurer with a = gamma = 0 to take the tail, or cap the loss."
            )
        return 0.0
    if claim.tail_rate == 0:
        raise InputError(
            "loss is heavy-tailed and every reinsurer has a > 0, so no treaty has both an exponent and a "
            "finite premium; add a reinsurer with a = 0 to take the tail, or cap the loss."
        )
    return max(0.0, 1 / claim.tail_rate - sum(1 / member.a for member in members))


def _loading(claim: Loss, sharing: Sharing) -> tuple[float, float]:
    """The least cost of a claim less its mean, and the rate at which that falls as the tolerance grows."""

    def values(x: Array) -> Array:
        v, parts, _ = sharing.split(x)
        return np.stack([sharing.costs(parts).sum(axis=0) - x, v * np.exp(v) - np.expm1(v)])

    def derivatives(x: Array) -> Array:
        v, _, slopes = sharing.split(x)
        markup = np.expm1(v)
        return np.stack([markup, v * (1 + markup) * slopes[0] / (sharing.tolerance or np.inf)])

    with np.errstate(over="ignore"):
        loading, fall = claim.expect(values, derivatives, sharing.kinks)
    return float(loading), float(fall)


def _find_tolerance(claim: Loss, members: tuple[Reinsurer, ...], margin: float) -> float:
    """One over the exponent: Newton's method inside a bracket. It is 0 if full cover is affordable."""
    if claim.mean == 0:
        return 0.0
    floor = _least_tolerance(claim, members)
    low, high = floor, np.inf
    tolerance = first = floor + claim.mean**2 / margin
    may_cede_all = floor == 0

    def evaluate(at: float) -> tuple[float, float]:
        try:
            return _loading(claim, Sharing(members, at))
        except ConvergenceError:
            # With only exponential premiums, a cost too close to diverging lies on the dear side of the root.
            if all(member.a > 0 for member in members):
                return np.inf, np.inf
            raise

    for _ in range(200):
        loading, fall = evaluate(tolerance)
        low, high = (tolerance, high) if loading > margin else (low, tolerance)
        step = (loading / margin - 1) * loading / fall if 0 < fall < np.inf else np.nan
        if may_cede_all and low == 0 and not tolerance + step > 1e-3 * first:
            if evaluate(0.0)[0] <= margin + 1e-12 * (claim.mean + margin):
                return 0.0
            may_cede_all = False
        if abs(step) <= 1e-7 * (tolerance - floor) or abs(loading - margin) <= 1e-14 * margin:
            return tolerance + step
        if high - low <= 1e-13 * low:
            break
        ceiling = min(high, 16 * tolerance)
        tolerance = tolerance + step if low < tolerance + step < ceiling else (low + ceiling) / 2
    if all(member.a > 0 for member in members) and np.isinf(claim.upper):
        raise InputError(
            f"The exponent's equation has no root below {1 / tolerance:.4g}, and beyond that the loss's "
            "exponential moments are infinite or out of reach; add a reinsurer with a = 0, or cap the loss."
        )
    raise ConvergenceError(f"The exponent did not converge; it lies between {1 / high:g} and {1 / low:g}.")
