"""The pricing game between an insurer and a reinsurer, in a diffusion model (Bazyari)."""

from .solver import Solution, solve

__all__ = ["Solution", "solve"]
