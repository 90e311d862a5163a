"""The one benchmark in seconds: how long a reader waits for the book."""

import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def run():
    with tempfile.TemporaryDirectory() as out:
        command = [Path(sys.executable).with_name("reinsure"), "book", "--out", out]
        started = time.perf_counter()
        build = subprocess.run(command, capture_output=True, text=True)
        elapsed = time.perf_counter() - started
    if build.returncode:
        sys.exit(build.stderr)
    yield "warm `make book`", f"{elapsed:.0f} s", "under 180 s on two cores"
    seconds, name = max((int(s), name) for name, s in re.findall(r"Finished (\w+) in (\d+) s", build.stderr))
    yield f"its slowest notebook (`{name}`)", f"{seconds} s", "at most 60 s"
