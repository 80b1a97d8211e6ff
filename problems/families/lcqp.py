"""Linearly constrained quadratic programs (DPALM section 4.1, MEAL section 7.2)."""

from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ..core.generator import Generator, require_room, with_default_rho
from ..core.quadratic import QuadraticProgram
from ..core.regularizers import Box, Regularizer
from ..readers.arrays import Arrays
from ..readers.quadratics import read_program
from ..support.parameters import canonical
from .penalties import PenaltyName, penalised
from .sampling import feasible_start, gaussian_with_identity, weakly_convex


class LCQP(Generator):
    """Nonconvex quadratic objective, Ax = b, a box and an optional penalty."""

    name = "lcqp"
    drawn = frozenset({"variant", "d", "n", "bound"})

    variant: Literal["spectral", "uniform"] = Field("spectral", description="DPALM's or MEAL's generator")
    d: int = Field(1000, ge=1, description="variables (uniform: 20)")
    n: int = Field(10, ge=1, description="equality constraints (uniform: 5)")
    rho: float | None = Field(
        None, ge=0, description="weak convexity; spectral: 1; otherwise computed from the data"
    )
    bound: float = Field(5.0, gt=0, description="the box is [-bound, bound] (uniform: always [0, 1])")
    regularizer: PenaltyName = Field("none", description="penalty beside the box")
    weight: float = Field(0.1, gt=0, description="the penalty's slope at 0")
    a: float = Field(3.7, gt=1, description="SCAD and MCP are flat beyond a * weight")
    random_y0: bool = Field(False, description="spectral: the first multipliers are uniform on [0, 1], not 0")
    file: Path | None = Field(None, description=".npz or .mat with Q, c, A, b, [lower, upper, x0, y0]")

    @model_validator(mode="before")
    @classmethod
    def _variant_defaults(cls, values: Any) -> Any:
        if canonical(values.get("variant")) == "uniform":
            return {"d": 20, "n": 5} | values
        return with_default_rho(values)

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        if self.file is None:
            require_room(self.n, self.d)
        if self.random_y0 and (self.file or self.variant != "spectral"):
            raise ValueError("random_y0 is for the spectral variant; a file gives y0 itself")
        return self

    def resolved(self) -> dict[str, Any]:
        """Without `random_y0` where it is off, so that an instance has the same name in every release."""
        return {key: value for key, value in super().resolved().items() if key != "random_y0" or value}

    def memory(self) -> float:
        return 0.0 if self.file else 8.0 * self.d * (4 * self.d + 2 * self.n)

    def miniature(self) -> Self:
        return self if self.file or self.d <= 200 else self.model_copy(update={"d": 20, "n": 2})

    def _penalised(self, box: Box) -> Regularizer:
        return penalised(box, self.regularizer, self.weight, self.a)

    def build(self, rng: np.random.Generator) -> QuadraticProgram:
        d, n = self.d, self.n
        if self.file:
            data = Arrays.read(self.file, "Q c A b lower upper x0 y0")
            Q = data.symmetric("Q")
            h = self._penalised(data.box(Q.shape[0]))
            return read_program(data, Q, h, self.rho, affine=True, quadratic=False)
        if self.variant == "uniform":
            Q, c, A = rng.random((d, d)), rng.random(d), rng.random((n, d))
            b, x0 = A @ rng.random(d), rng.random(d)
            h = self._penalised(Box(0.0, 1.0))
            return QuadraticProgram((Q + Q.T) / 2, c, x0, h, A=A, b=b, rho=self.rho)
        assert self.rho is not None
        Q, (rho, lipschitz) = weakly_convex(rng, d, self.rho)
        c, A, b = rng.standard_normal(d), gaussian_with_identity(rng, n, d), rng.normal(0.1, 1.0, n)
        box = Box(-self.bound, self.bound)
        x0 = feasible_start(rng, A, b, box)
        y0 = rng.random(n) if self.random_y0 else None
        return QuadraticProgram(Q, c, x0, self._penalised(box), A=A, b=b, rho=rho, lipschitz=lipschitz, y0=y0)


lcqp = LCQP.function()
