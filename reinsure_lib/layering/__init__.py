"""A policyholder, an insurer and a reinsurer share one loss (Zhuang, Boonen, Tan and Xu, 2017)."""

from .solver import Holding, Solution, solve

__all__ = ["Holding", "Solution", "solve"]
