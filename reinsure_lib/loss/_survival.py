"""A survival function that keeps its digits, for scipy laws (such as `fisk`) that compute it as 1 - F."""

from typing import Any

import numpy as np
from numpy.polynomial.laguerre import laggauss

from .._arguments import Array
from ._base import Function

_HANDOVER = 1e-4
_NODES, _WEIGHTS = laggauss(24)


def precise_survival(law: Any) -> Function:
    """The law's own `sf`, or, if that is 1 - F, one whose tail is integrated from the density."""

    def from_density(x: Array) -> Array:
        # S(x) is the integral of x e^t f(x e^t) over t > 0: Gauss-Laguerre, at the local rate of decay.
        start = x[:, None]
        rate = (law.logpdf(start) - law.logpdf(start * np.exp(1e-3))) / 1e-3 - 1
        t = _NODES / rate
        terms = np.exp(law.logpdf(start * np.exp(t)) + t + _NODES) * start / rate
        return np.nan_to_num(terms @ _WEIGHTS)

    def survival(x: Array) -> Array:
        s = np.array(law.sf(x))
        far = x > probes[0]
        s[far] = from_density(x[far])
        return s

    with np.errstate(all="ignore"):
        probes = law.isf([_HANDOVER, 1.1e-9, 1.3e-10, 1.7e-11])
        # 1 - F can only be a whole multiple of 2^-53.
        multiples = law.sf(probes[1:] * (1 + 1e-7)) * 2.0**53
        is_rounded = (np.abs(multiples - np.round(multiples)) < 1e-4).all()
        return survival if is_rounded and abs(from_density(probes[:1])[0] / _HANDOVER - 1) < 1e-9 else law.sf
