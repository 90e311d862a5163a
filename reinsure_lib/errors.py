"""The two ways in which the library declines to return a number."""


class InputError(ValueError):
    """An argument is unusable. The message names the argument, its value and the remedy."""


class ConvergenceError(RuntimeError):
    """A numerical method could not reach its stated accuracy."""
