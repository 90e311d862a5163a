"""Pareto-optimal treaties under TVaR and the Vajda condition (Chang and Fang, 2023)."""

from .solver import Outcome, Solution, evaluate, solve

__all__ = ["Outcome", "Solution", "evaluate", "solve"]
