"""Optimal reinsurance: a shared vocabulary of losses, distortions and treaties, and one solver per paper."""

from . import distortions, ruin, treaty
from .aggregate import compound_poisson
from .claims import read_claims
from .errors import ConvergenceError, InputError
from .loss import Sample, as_loss

__version__ = "1.0.0"

__all__ = [
    "ConvergenceError",
    "InputError",
    "Sample",
    "as_loss",
    "compound_poisson",
    "distortions",
    "read_claims",
    "ruin",
    "treaty",
]
