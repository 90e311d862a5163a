"""`make bench`: every figure is a ratio of two measurements from this one run."""

import importlib
import os
import platform
import subprocess
import sys
from pathlib import Path

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"):
    os.environ[variable] = "1"


def report(name):
    for measure, result, aim in importlib.import_module(f"tests.benchmarks.bench_{name}").run():
        print(f"| `{name}` | {measure} | {result} | {aim} |", flush=True)


if sys.argv[1:2] == ["--rows"]:
    report(sys.argv[2])
    sys.exit()

available = [path.stem.removeprefix("bench_") for path in sorted(Path(__file__).parent.glob("bench_*.py"))]
print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores, one BLAS thread\n")
print("| Subject | Measure | Result | Aim |\n|:--|:--|--:|:--|", flush=True)
# A process each, so that no subject inherits another's heap or peak memory.
for name in sys.argv[1:] or available:
    subprocess.run([sys.executable, "-m", "tests.benchmarks", "--rows", name], check=True)
