"""`make bench`: every figure is a ratio of two measurements from this one run."""

import importlib
import os
import pkgutil
import platform
import sys
from pathlib import Path

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"):
    os.environ[variable] = "1"

modules = pkgutil.iter_modules([str(Path(__file__).parent)])
available = [module.name.removeprefix("bench_") for module in modules if module.name.startswith("bench_")]
print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores, one BLAS thread\n")
print("| Subject | Measure | Result | Aim |\n|:--|:--|--:|:--|")
for name in sys.argv[1:] or available:
    for measure, result, aim in importlib.import_module(f"tests.benchmarks.bench_{name}").run():
        print(f"| `{name}` | {measure} | {result} | {aim} |", flush=True)
