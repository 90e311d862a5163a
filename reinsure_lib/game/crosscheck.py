"""Two other routes to the game's values: policy iteration on finite differences, and simulation."""

from ._differences import Grid, best_replies, policy_iteration
from ._simulation import Estimate, simulate
from ._surplus import Surplus

__all__ = ["Estimate", "Grid", "Surplus", "best_replies", "policy_iteration", "simulate"]
