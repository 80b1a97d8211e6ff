"""A fomrun problem in PyTorch. A config names it `my_torch_problem.py:make`."""

import torch

from fomrun.problems import Problem, from_torch


def make(limit: float = 0.2, width: int = 4, seed: int = 0) -> Problem:
    """A small network with the least loss on one class, whose loss on the other is at most `limit`."""
    torch.manual_seed(seed)
    first, second = (torch.randn(100, 5, dtype=torch.float64) + shift for shift in (0.5, -0.5))
    start = torch.nn.Sequential(torch.nn.Linear(5, width), torch.nn.Tanh(), torch.nn.Linear(width, 1))

    def loss(model: torch.nn.Module, samples: torch.Tensor, sign: float) -> torch.Tensor:
        return torch.nn.functional.softplus(-sign * model(samples)).mean()

    def objective(model: torch.nn.Module) -> torch.Tensor:
        return loss(model, first, 1.0) + 0.01 * sum((weights**2).sum() for weights in model.parameters())

    return from_torch(objective, start, inequality=lambda model: loss(model, second, -1.0) - limit)
