"""A pytest plugin: nbval has no options for its kernels' sockets or patience, so they are set here."""

from contextlib import ExitStack

import nbval.kernel
from jupyter_client.manager import KernelManager
from nbval.plugin import IPyNbCell

from reinsure_lib.compendium._kernel import OUTPUT_TIMEOUT, private_sockets


def pytest_configure(config):
    folders = ExitStack()
    config.add_cleanup(folders.close)

    def manager(**options):
        return KernelManager(**options, **folders.enter_context(private_sockets()))

    nbval.kernel.KernelManager = manager


def pytest_itemcollected(item):
    if isinstance(item, IPyNbCell):
        item.output_timeout = OUTPUT_TIMEOUT
