"""How a notebook's kernel is started, so that other work on the machine cannot upset it."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import zmq
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager

# Seconds to wait for a finished cell's output. The tools' own 4 or 5 are too few on a busy machine.
OUTPUT_TIMEOUT = 60


class ThisPython(AsyncKernelManager):
    """Start the kernel from this interpreter, whatever else is registered as python3."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options, kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))


@contextmanager
def private_sockets() -> Iterator[dict[str, str]]:
    """Options that make a kernel manager use socket files in a folder of its own, where it can.

    Jupyter picks TCP ports well before the kernel binds them, and any process can take one in between.
    """
    with tempfile.TemporaryDirectory(prefix="reinsure-") as folder:
        stem = Path(folder, "kernel")
        yield {"transport": "ipc", "ip": str(stem)} if _can_bind(f"ipc://{stem}-0") else {}


def _can_bind(address: str) -> bool:
    """False where the system or the disk has no socket files, or the path is too long for one."""
    with zmq.Context() as context, context.socket(zmq.PAIR) as probe:
        try:
            probe.bind(address)
        except zmq.ZMQError:
            return False
    return True
