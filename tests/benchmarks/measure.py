"""Timing and memory. Each `bench_NAME.py` has a `run()` that yields (measure, result, aim) as text."""

import math
import time
import tracemalloc


def seconds(call, repeats=5):
    """The least CPU time of several calls: the one that other work disturbed least."""
    times = []
    for _ in range(repeats):
        started = time.process_time()
        call()
        times.append(time.process_time() - started)
    return min(times)


def speed_up(slow, fast, rounds=5):
    """The ratio of the least times. The calls take turns, so that both meet the same quiet spells."""
    times = [(seconds(slow, 1), seconds(fast, 30)) for _ in range(rounds)]
    return min(first for first, _ in times) / min(second for _, second in times)


def peak_bytes(call):
    """The most memory that Python and numpy held at once during the call."""
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def growth(subject, solve, claims):
    """A row that sets the time on all the claims against that on a tenth of them."""
    large, small = len(claims), len(claims) // 10
    ratio = seconds(lambda: solve(claims), 3) / seconds(lambda: solve(claims[:small]), 3)
    n_log_n = large * math.log(large) / (small * math.log(small))
    return (
        f"{subject}: time on {large:,} claims over that on {small:,}",
        f"{ratio:.1f}",
        f"n log n is {n_log_n:.0f}",
    )
