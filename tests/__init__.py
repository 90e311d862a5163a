"""A package, so that `python -m tests.benchmarks` is not taken for a dependency's stray `tests`."""
