"""The ways in which the library declines to give a result."""


class InputError(ValueError):
    """An argument is unusable. The message names the argument, its value and the remedy."""


class ConvergenceError(RuntimeError):
    """A numerical method could not reach its stated accuracy."""


class BuildError(RuntimeError):
    """A notebook or the book failed. The message says where and why."""
