import os
import subprocess
import sys
import tempfile

import numpy as np

from reinsure_lib import Sample, distortions, moment
from reinsure_lib.moment import crosscheck
from tests.benchmarks.measure import seconds

FIRST_CALL = """
import time
from reinsure_lib import distortions, moment
started = time.process_time()
moment.solve([1, 2], distortion=distortions.tvar(0.9), reinsurers=[moment.Reinsurer(0, 1)])
print(time.process_time() - started)
"""

# tracemalloc does not see what compiled code allocates, so the whole process is measured.
PROCESS_PEAK = """
import resource, sys
from tests.benchmarks.bench_moment import PROBLEM, draw, moment
moment.solve(draw(1_000_000), **PROBLEM)
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024))
"""

PROBLEM = {
    "distortion": distortions.proportional_hazard(0.25),
    "reinsurers": [moment.Reinsurer(theta, 3) for theta in (0, 30, 60)],
}


def draw(count):
    return np.random.default_rng(0).gamma(10, 30, count)


def in_new_process(script, **settings):
    return float(subprocess.check_output([sys.executable, "-c", script], env=os.environ | settings))


def run():
    few, many = draw(10_000), draw(1_000_000)
    ours = seconds(lambda: moment.solve(few, **PROBLEM), 30)
    generic = seconds(lambda: crosscheck.convex_program(Sample(few), **PROBLEM), 2)
    yield (
        "10,000 claims, 3 reinsurers: speed-up over cvxpy with Clarabel",
        f"{generic / ours:.0f}",
        "100 or more",
    )
    ratio = seconds(lambda: moment.solve(many, **PROBLEM)) / seconds(lambda: np.sort(many))
    yield "a million claims: time as a multiple of numpy.sort", f"{ratio:.1f}", ""
    yield (
        "a million claims: peak memory of the process",
        f"{in_new_process(PROCESS_PEAK) / 1e6:.0f} MB",
        "under 1 GB",
    )
    with tempfile.TemporaryDirectory() as cache:
        cold, warm = (in_new_process(FIRST_CALL, NUMBA_CACHE_DIR=cache) for _ in range(2))
    yield "first call ever, which compiles", f"{cold:.1f} s", ""
    yield "first call of a later run, which loads numba and the cache", f"{warm:.1f} s", ""
