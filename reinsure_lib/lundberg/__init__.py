"""The per-claim treaty with the largest Lundberg exponent (Meng, Wei and Zhou, 2023)."""

from ._sharing import Reinsurer
from .solver import Solution, solve

__all__ = ["Reinsurer", "Solution", "solve"]
