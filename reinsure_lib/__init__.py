"""Optimal reinsurance: a shared vocabulary of losses, distortions and treaties, and one solver per paper."""

from . import distortions, game, layering, lundberg, moment, ruin, treaty, vajda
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
    "game",
    "layering",
    "lundberg",
    "moment",
    "read_claims",
    "ruin",
    "treaty",
    "vajda",
]
