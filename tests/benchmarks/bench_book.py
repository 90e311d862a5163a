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
        log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
        elapsed = time.perf_counter() - started
    yield "warm `make book`", f"{elapsed:.0f} s", "under 180 s on two cores"
    seconds, name = max((int(s), name) for name, s in re.findall(r"Finished (\w+) in (\d+) s", log))
    yield f"its slowest notebook (`{name}`)", f"{seconds} s", "at most 60 s"
