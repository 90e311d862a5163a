"""The five amounts that a unit of height costs, as functions of the probability of reaching it."""

import numpy as np

from .._arguments import Array
from ..distortions import Distortion
from ..errors import InputError
from ..loss import Law, Loss, Sample
from ._tower import Curve, Steps, Tower

# Its worth to the policyholder, its price, the insurer's cost, the reinsurer's, and the solvency measure.
WORTH, PRICE, KEPT, CEDED, RISK = np.eye(5)


def build_tower(loss: Loss, measures: list[Distortion], markup: float, competition: bool) -> Tower:
    """`measures` are the three parties', then the solvency limit's if there is one."""

    def rates(s: Array) -> Array:
        rows = np.zeros((5, s.size))
        for row, g in zip((0, 2, 3, 4), measures, strict=False):
            with np.errstate(all="ignore"):
                rows[row] = g(s.copy())
            if not np.isfinite(rows[row]).all():
                raise InputError(
                    f"The distortion {g} is not finite at s = {s[~np.isfinite(rows[row])][0]:g}; "
                    "give one that is defined on all of [0, 1]."
                )
        rows[:, s == 0] = 0
        np.maximum(rows, 0, out=rows)
        rows[3] *= markup
        rows[1] = np.minimum(rows[0], rows[3]) if competition else rows[0]
        return rows

    if isinstance(loss, Sample):
        return Steps(loss, rates)
    assert isinstance(loss, Law)
    return Curve(loss, rates, [kink for g in measures for kink in g.kinks])
