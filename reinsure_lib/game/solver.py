r"""The equilibrium: the reinsurer charges the low loading until its value has slope 1, then the high one.

Under the standard deviation principle, the best share of any claims obeys the same equations as the best
retention of a fixed claim of size $\sqrt{E[X^2]}$ under the expected value principle. One method solves both.
"""

import reprlib
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import Array, amounts, floats, number, shaped
from .._result import Result, residual_text
from ..errors import ConvergenceError, InputError
from ..loss import Loss, Sample, as_loss
from ..treaty import Treaty, layer, quota_share
from ._branch import Branch, HighPrice, LowPrice, Piece
from ._limits import Limits

_PRINCIPLES = ("expected_value", "standard_deviation")


@dataclass(frozen=True, repr=False, eq=False)
class Solution(Result):
    """The equilibrium. Its functions take a capital u, or an array of them."""

    principle: str
    """The premium principle."""
    regime: str
    """The case of the paper's Theorem 4.1, 4.2 or 5.1 that applies."""
    switch_level: float
    """The capital below which the reinsurer charges the low loading; 0 if it never does."""
    switch_criterion: float
    """The paper's :math:`q_0`, an amount of money: there is a switch exactly when it is positive."""
    safe_level: float
    """The capital whose interest makes full cover affordable at the high loading: ruin is then impossible."""
    no_reinsurance_zones: tuple[tuple[float, float], ...]
    """The ranges of capital on which nothing is ceded: none, one, or for bounded claims possibly two."""
    residual: float
    """The equations' largest defect at points where they were not imposed, as a relative error in value."""
    _pieces: tuple[Piece, ...] = field(repr=False)

    def _evaluate(self, u: ArrayLike, on_piece: Callable[[int, Array], Any], when_safe: float) -> Any:
        capital = amounts("u", u)
        result = np.full(capital.shape, when_safe)
        owner = np.searchsorted([*(piece.start for piece in self._pieces), self.safe_level], capital, "right")
        for index, piece in enumerate(self._pieces):
            if (inside := owner == index + 1).any():
                result[inside] = on_piece(index, piece.branch.depth(capital[inside]))
        return shaped(result)

    def ruin_probability(self, u: ArrayLike) -> Any:
        """The insurer's probability of eventual ruin."""

        def on_piece(index: int, t: Array) -> Array:
            before = zip(self._pieces[:index], self._pieces[1:], strict=False)
            fallen = sum(one.log_ruin(one.branch.depth(np.array([after.start]))) for one, after in before)
            return np.exp(np.minimum(fallen + self._pieces[index].log_ruin(t), 0))

        return self._evaluate(u, on_piece, 0.0)

    def reinsurer_value(self, u: ArrayLike) -> Any:
        """The reinsurer's expected discounted profit until the insurer's ruin."""
        most = self._pieces[-1].branch.perpetuity
        return self._evaluate(u, lambda index, t: np.clip(self._pieces[index].value(t), 0, most), most)

    def retention(self, u: ArrayLike) -> Any:
        """The most that the insurer keeps of a claim; under the standard deviation principle, its share.

        A retention above the largest claim means that nothing is ceded.
        """
        kept = self._evaluate(u, lambda index, t: self._pieces[index].branch.retention(t), 0.0)
        if self.principle == "expected_value":
            return kept
        return shaped(np.minimum(kept / self._pieces[0].branch.limits.mean, 1))

    def loading(self, u: ArrayLike) -> Any:
        """The loading that the reinsurer charges."""
        low, high = (self._pieces[index].branch.loading for index in (0, -1))
        return shaped(np.where(amounts("u", u) < self.switch_level, low, high))

    def treaty(self, u: float) -> Treaty:
        """The cover bought at one capital: an excess of loss, or a quota share."""
        kept = self.retention(number("u", u, at_least=0))
        return layer(kept) if self.principle == "expected_value" else quota_share(1 - kept)

    def _summary(self) -> dict[str, object]:
        zones = ", ".join(f"{start:.6g} to {end:.6g}" for start, end in self.no_reinsurance_zones)
        return {
            "regime": self.regime,
            "switch level": f"{self.switch_level:.6g}",
            "safe level": self.safe_level,
            "no reinsurance": zones or "nowhere",
            "cover at zero capital": self.treaty(0),
            "residual": residual_text(self.residual),
        }


def solve(
    loss: Any,
    *,
    principle: str = "expected_value",
    insurer_loading: float,
    loadings: tuple[float, float],
    interest: float,
    discount: float,
    intensity: float = 1,
) -> Solution:
    r"""Find the equilibrium between an insurer that avoids ruin and a reinsurer that sets its price.

    Claims follow `loss` and arrive at the rate `intensity`; the surplus is their diffusion approximation,
    and earns `interest`. With a loading :math:`\theta`, a claim :math:`Y` costs :math:`(1 + \theta) E[Y]`
    under the `principle` "expected_value", and :math:`E[Y] + \theta \sqrt{E[Y^2]}` under
    "standard_deviation". The insurer charges `insurer_loading`. The reinsurer charges anything within
    `loadings`, and discounts its profit at the rate `discount`.

    Results are good to 1e-6, relative. Where the insurer buys nothing the price is immaterial and other
    equilibria can exist; this is the paper's, in which the price is low wherever the reinsurer's value has a
    slope above 1. `InputError` names any condition of the theory that fails.

    >>> from scipy import stats
    >>> terms = dict(insurer_loading=0.17, loadings=(0.2, 0.3), interest=0.05, discount=0.13, intensity=0.3)
    >>> best = solve(stats.lomax(3), principle="expected_value", **terms)
    >>> round(best.switch_level, 6), round(best.ruin_probability(0.0975), 6), best.treaty(0.0975)
    (0.04772, 0.701525, Treaty(unlimited xs 0.48148))
    """
    if not isinstance(principle, str) or principle not in _PRINCIPLES:
        raise InputError(
            f"principle is {reprlib.repr(principle)}; give {' or '.join(map(repr, _PRINCIPLES))}."
        )
    beta, low, high = _checked_loadings(principle, insurer_loading, loadings)
    rate = number("interest", interest, above=0)
    if not number("discount", discount) > rate:
        raise InputError(
            f"discount is {discount:g} and interest {rate:g}; the theory needs discount > interest."
        )
    terms = beta, rate, float(discount), number("intensity", intensity, above=0)
    claim = _priced_claim(as_loss(loss), principle)
    limits = Limits(claim, 1 - beta / high)
    cheap, dear = Branch(limits, low, *terms), Branch(limits, high, *terms)

    upper = HighPrice(dear)
    criterion, level, value, pieces = upper.value_at_unit_slope(0.0), 0.0, 0.0, []
    if criterion > 0:
        first, level, value = LowPrice(cheap).piece(upper)
        pieces.append(first)
    pieces += upper.pieces(level, value)
    residual = float(np.max([upper.error, *(piece.error for piece in pieces)]))
    if not residual < 1e-8:
        raise ConvergenceError(f"The game's equations are off by {residual:.2g}, relative.")

    # Each loading has its own capital below which the retention exceeds every claim.
    low_end, high_end = (
        one.safe_level * (1 - limits.demand(claim.upper) / one.first_demand) for one in (cheap, dear)
    )
    zones = [(0.0, high_end)] if low_end >= level else [(0.0, low_end), (level, high_end)]
    if principle == "expected_value":
        regime = "5.1(i)" if level else "5.1(ii)"
    elif 2 * low <= high:
        regime = "4.2, with a switch" if level else "4.2, with no switch"
    else:
        regime = "4.1(ii)" if not level else "4.1(i)(a)" if level > high_end else "4.1(i)(b)"
    return Solution(
        principle=principle,
        regime=f"Theorem {regime}",
        switch_level=level,
        switch_criterion=criterion,
        safe_level=dear.safe_level,
        no_reinsurance_zones=tuple((start, end) for start, end in zones if end > start),
        residual=residual,
        _pieces=tuple(pieces),
    )


def _checked_loadings(principle: str, insurer_loading: float, loadings: Any) -> tuple[float, float, float]:
    beta = number("insurer_loading", insurer_loading, above=0)
    if floats("loadings", loadings).shape != (2,):
        raise InputError(f"loadings is {reprlib.repr(loadings)}; give two numbers, (low, high).")
    low, high = (number(f"loadings[{index}]", value) for index, value in enumerate(loadings))
    given = f"insurer_loading is {beta:g} and loadings is ({low:g}, {high:g})"
    if not beta < low < high:
        raise InputError(
            f"{given}; the theory needs insurer_loading < low < high, so that cover is not cheap."
        )
    if principle == "standard_deviation" and not low < 2 * beta < high:
        raise InputError(f"{given}; this principle's theory needs low < 2 * insurer_loading < high.")
    return beta, low, high


def _priced_claim(claim: Loss, principle: str) -> Loss:
    """The claim that gives this game under the expected value principle."""
    if claim.finite_mean() == 0:
        raise InputError(
            "loss is always 0, so there is nothing to reinsure; give at least one positive claim."
        )
    if principle == "expected_value":
        return claim
    if not np.isfinite(square := claim.moment(2)):
        raise InputError(
            "loss has an infinite variance, so the standard deviation principle has no price for it; "
            "use principle='expected_value', or cap the loss."
        )
    return Sample([np.sqrt(square)])
