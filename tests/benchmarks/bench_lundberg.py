import numpy as np
from scipy import stats

from reinsure_lib import lundberg
from reinsure_lib.lundberg import crosscheck
from tests.benchmarks.measure import growth, speed_up


def run():
    law, gammas = stats.gamma(3, scale=2), [0.5, 0.3]
    panel = [lundberg.Reinsurer(gamma=gamma) for gamma in gammas]

    def draw():
        return law.rvs(1_000_000, random_state=np.random.default_rng(0))

    def solve(loss):
        return lundberg.solve(loss, premium_rate=9, reinsurers=panel)

    ratio = speed_up(lambda: crosscheck.bisection(draw(), premium_rate=9, gammas=gammas), lambda: solve(law))
    yield (
        "base case: speed-up over the paper's bisection on a million draws",
        f"{ratio:.0f}",
        "200 or more",
    )
    yield growth("sample", solve, draw())
