r"""Minimise $w\, \mathrm{TVaR}_\alpha(X - I(X) + \pi) + (1 - w)\, \mathrm{TVaR}_\beta(I(X) - \pi)$.

The premium is $\pi = (1 + \theta)\, \mathrm{TVaR}_\kappa(I(X))$, and both $x - I(x)$ and $I(x)/x$ must rise.
Some treaty $\min((x - d)_+, qx)$ is always optimal, and finding it takes at most one scalar equation.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from .._arguments import number
from .._result import Result, residual_text
from ..errors import ConvergenceError, InputError
from ..loss import as_loss
from ..treaty import Treaty, layer, quota_share
from ._balance import Balance


@dataclass(frozen=True, repr=False, eq=False)
class Outcome(Result):
    """What a treaty costs, and the risk that it leaves with each party."""

    treaty: Treaty
    """The part of the loss that is ceded."""
    objective: float
    """The paper's Q: the weighted sum of the two risks, less its value with no treaty."""
    premium: float
    """What the insurer pays the reinsurer."""
    insurer_risk: float
    """The insurer's TVaR of the loss that it keeps, plus the premium."""
    reinsurer_risk: float
    """The reinsurer's TVaR of the loss that it takes, less the premium. It gains if this is negative."""

    def _summary(self) -> dict[str, object]:
        return {
            "treaty": self.treaty,
            "objective Q": self.objective,
            "premium": self.premium,
            "insurer's risk": self.insurer_risk,
            "reinsurer's risk": self.reinsurer_risk,
        }


@dataclass(frozen=True, repr=False, eq=False)
class Solution(Outcome):
    """An optimal treaty, min((x - deductible)+, share x), and its outcome."""

    shape: str
    """One of "no cover", "full cover", "stop-loss" and "capped stop-loss"."""
    deductible: float
    """The loss up to which nothing is ceded; infinite with no cover."""
    share: float
    """The greatest share of a loss that is ceded: 1 unless there is a cap, and 0 with no cover."""
    gap: float
    """The distance from `objective` to a lower bound on every treaty's, relative to the loss's TVaR."""

    def _summary(self) -> dict[str, object]:
        return {"shape": self.shape, **super()._summary(), "optimality gap": residual_text(self.gap)}


def _checked(
    weight: float, insurer_level: float, reinsurer_level: float, premium_level: float, loading: float
) -> tuple[float, float, float, float, float]:
    return (
        number("weight", weight, at_least=0, at_most=1),
        number("insurer_level", insurer_level, above=0, below=1),
        number("reinsurer_level", reinsurer_level, above=0, below=1),
        number("premium_level", premium_level, above=0, below=1),
        number("loading", loading, at_least=0),
    )


def evaluate(
    loss: Any,
    treaty: Treaty,
    *,
    weight: float,
    insurer_level: float,
    reinsurer_level: float,
    premium_level: float,
    loading: float,
) -> Outcome:
    """The outcome of any `Treaty`, which need not meet the Vajda condition. The rest is as in `solve`.

    >>> from reinsure_lib.treaty import layer
    >>> levels = {"insurer_level": 0.75, "reinsurer_level": 0.5, "premium_level": 0.25}
    >>> evaluate([0, 10, 20, 70], layer(10, limit=40), weight=0.5, loading=0.2, **levels).objective
    -7.5
    """
    w, alpha, beta, kappa, theta = _checked(weight, insurer_level, reinsurer_level, premium_level, loading)
    if not isinstance(treaty, Treaty):
        raise InputError(f"treaty is {treaty!r}; give a Treaty, such as treaty.layer(100).")
    claim = as_loss(loss)
    claim.finite_mean()
    # TVaR_p(I(X)) = I(v_p) + E[(I(X) - I(v_p))+] / (1 - p), so one pass over the tail serves all three.
    levels = np.array([alpha, beta, kappa])
    quantiles = np.array([claim.var(level) for level in levels])
    edges = np.union1d(quantiles, treaty.kinks[treaty.kinks > quantiles.min()])
    tails = (
        (edges >= quantiles[:, None]) * claim.layer_costs(np.append(edges, np.inf)) / (1 - levels[:, None])
    )
    paid, slopes = treaty(quantiles), treaty.slope(edges)
    relief, taken, priced = (paid + tails @ slopes).tolist()
    kept = float(quantiles[0] - paid[0] + tails[0] @ (1 - slopes))
    premium = (1 + theta) * priced
    return Outcome(
        treaty=treaty,
        objective=w * (premium - relief) + (1 - w) * (taken - premium),
        premium=premium,
        insurer_risk=kept + premium,
        reinsurer_risk=taken - premium,
    )


def solve(
    loss: Any,
    *,
    weight: float,
    insurer_level: float,
    reinsurer_level: float,
    premium_level: float,
    loading: float,
) -> Solution:
    """The Vajda treaty that minimises `weight` times the insurer's risk plus the rest times the reinsurer's.

    Each party measures risk by TVaR at its own level, and the premium is 1 + `loading` times the ceded
    loss's TVaR at `premium_level`. The three levels lie strictly between 0 and 1, in any order. A loss
    with an infinite mean raises `InputError`. Several treaties may be optimal, as at a weight of 1/2:
    compare objectives, not shapes.

    >>> from scipy import stats
    >>> levels = {"insurer_level": 0.99, "reinsurer_level": 0.95, "premium_level": 0.9}
    >>> best = solve(stats.expon(scale=1000), weight=0.6, loading=0.2, **levels)
    >>> best.treaty, round(best.objective, 2)
    (Treaty(unlimited xs 2484.9), -1067.83)
    """
    w, alpha, beta, kappa, theta = _checked(weight, insurer_level, reinsurer_level, premium_level, loading)
    claim = as_loss(loss)
    claim.finite_mean()
    exact = Fraction(w)
    balance = Balance(
        claim, [(-exact, alpha), (1 - exact, beta), ((2 * exact - 1) * (1 + Fraction(theta)), kappa)]
    )
    deductible, share, bound = balance.optimum()
    highest = max(alpha, beta, kappa)
    scale = balance.tail_integral(highest) / (1 - highest) or 1.0
    # A treaty that gains nothing but rounding error is not worth signing.
    if bound > -1e-14 * scale or share <= 0 or deductible >= claim.upper:
        shape, treaty, deductible, share = "no cover", quota_share(0), float("inf"), 0.0
    elif share == 1:
        shape, treaty = "stop-loss" if deductible else "full cover", layer(deductible)
    else:
        shape, treaty = "capped stop-loss", Treaty([deductible, deductible / (1 - share)], [1, share])
    outcome = evaluate(
        claim, treaty, weight=w, insurer_level=alpha, reinsurer_level=beta, premium_level=kappa, loading=theta
    )
    gap = abs(outcome.objective - bound) / scale
    # A level is known to 1e-16, which is a large part of a very thin tail.
    if not gap < (1 + theta) * (1e-8 + 1e-14 / (1 - highest)):
        raise ConvergenceError(f"The treaty's objective is {gap:.2g} from its lower bound, relative.")
    return Solution(**vars(outcome), shape=shape, deductible=deductible, share=share, gap=gap)
