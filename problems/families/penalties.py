"""The penalty that a family's parameters `regularizer`, `weight` and `a` name."""

from typing import Literal, TypeAlias

from ..core import Array
from ..core.regularizers import L1, MCP, SCAD, Box, Regularizer

PenaltyName: TypeAlias = Literal["none", "l1", "scad", "mcp"]


def penalised(box: Box, name: PenaltyName, weight: float | Array, a: float) -> Regularizer:
    if name in ("scad", "mcp"):
        return (SCAD if name == "scad" else MCP)(weight, a, box)
    return L1(weight, box) if name == "l1" else box
