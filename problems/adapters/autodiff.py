"""Problems whose derivatives come from JAX or PyTorch: one backward pass a weighting of the gradients."""

import copy
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from ..core.base import Evaluation, Problem, Structure
from ..core.extras import require
from ..core.linalg import Array
from ..core.parameters import InputError
from .callables import CallableProblem, from_callables

Function: TypeAlias = Callable[[Any], Any]
# x -> the values (f, equalities, inequalities), and the map from their weights to a gradient
Forward: TypeAlias = Callable[[Array], tuple[list[Array], Callable[[list[Array]], Array]]]


class DifferentiatedProblem(CallableProblem):
    """`parameters(x)` gives a vector, such as a result's x, the form in which the start was given."""

    forward: Forward
    parameters: Callable[[Array], Any]

    def evaluate(self, x: Array) -> Evaluation:
        (f, c, g), backward = self.forward(x)
        n = len(self.b)

        def pullback(weight: float, y: Array | None, z: Array | None) -> Array:
            y, z = np.zeros(n + len(c)) if y is None else y, np.zeros(len(g)) if z is None else z
            gradient = backward([np.array([float(weight)]), y[n:], z])
            return gradient + self.A.T @ y[:n] if n else gradient

        return Evaluation(x, float(f[0]), np.concatenate([self.A @ x - self.b, c]), g, pullback)


def _problem(
    forward: Forward, parameters: Function, x0: Array, declared: dict[str, Any]
) -> DifferentiatedProblem:
    """`from_callables` checks the bounds and the constants, and works out the structure."""
    for name in declared.keys() & {"gradient", "equality_jacobian", "inequality_jacobian"}:
        raise InputError(f"{name} is not needed: the derivatives are computed")
    plain = from_callables(np.sum, np.ones_like, x0, **declared)
    assert isinstance(plain, CallableProblem)
    problem = DifferentiatedProblem(plain.x0, plain.h, A=plain.A, b=plain.b)
    problem.forward, problem.parameters, problem.constants = forward, parameters, plain.constants
    (f, c, g), backward = forward(problem.x0)
    if len(f) != 1:
        raise InputError(f"the objective must give one number; it gave {len(f)}")
    backward([np.ones(1), np.zeros(len(c)), np.zeros(len(g))])  # compiles it before any clock starts
    lost = {Structure.AFFINE_CONSTRAINTS} if len(c) or len(g) else set()
    lost |= {Structure.NO_EQUALITIES, Structure.CONVEX_CONSTRAINTS} if len(c) else set()
    problem.declares = plain.declares - lost
    return problem


def from_jax(
    objective: Function,
    x0: Any,
    *,
    equality: Function | None = None,
    inequality: Function | None = None,
    **declared: Any,
) -> Problem:
    """min objective(p) subject to equality(p) = 0 and inequality(p) <= 0, for a pytree p that starts at x0.

    The functions are jitted, and run in float64; keep their data in NumPy arrays, which JAX has not
    rounded to float32. `declared` takes `from_callables`' other keywords, on the flattened vector.
    """
    jax = require("jax", "jax", "from_jax")
    ravel = require("jax.flatten_util", "jax", "from_jax").ravel_pytree
    float64 = (
        jax if hasattr(jax, "enable_x64") else require("jax.experimental", "jax", "from_jax")
    ).enable_x64
    if isinstance(x0, list | tuple) and all(np.isscalar(item) for item in x0):
        x0 = np.array(x0)
    with float64(True):
        start, unravel = ravel(jax.tree_util.tree_map(lambda leaf: np.asarray(leaf, dtype=float), x0))

    def values(x: Any) -> list[Any]:
        point = unravel(x)
        return [
            ravel(each(point) if each else ())[0].astype(float) for each in (objective, equality, inequality)
        ]

    run, pull = jax.jit(lambda x: jax.vjp(values, x)), jax.jit(lambda vjp, weights: vjp(weights)[0])

    def forward(x: Array) -> tuple[list[Array], Callable[[list[Array]], Array]]:
        with float64(True):
            found, vjp = run(x)

        def backward(weights: list[Array]) -> Array:
            with float64(True):
                return np.array(pull(vjp, weights))

        return [np.array(part) for part in found], backward

    def parameters(x: Array) -> Any:
        with float64(True):
            return jax.tree_util.tree_map(np.array, unravel(x))

    return _problem(forward, parameters, np.array(start), declared)


class _TorchPoint:
    """A tensor, a pytree of tensors or a module's trainable parameters, as one float64 vector."""

    def __init__(self, torch: Any, x0: Any) -> None:
        self.torch, self.tree = torch, require("torch.utils._pytree", "torch", "from_torch")
        self.module = copy.deepcopy(x0).double() if isinstance(x0, torch.nn.Module) else None
        if self.module is not None:
            x0 = {name: value for name, value in self.module.named_parameters() if value.requires_grad}
        elif isinstance(x0, list | tuple) and all(np.isscalar(item) for item in x0):
            x0 = np.array(x0)
        leaves, self.form = self.tree.tree_flatten(x0)
        if not leaves:
            raise InputError("there is nothing to optimise: the start holds no trainable parameter")
        self.shapes = [torch.as_tensor(leaf).shape for leaf in leaves]
        self.start = self.flat(leaves).detach().numpy().copy()

    def flat(self, values: Any) -> Any:
        """The empty first part makes the result float64, also where there are no values."""
        torch = self.torch
        parts = [
            torch.as_tensor(leaf, dtype=torch.float64).reshape(-1) for leaf in self.tree.tree_leaves(values)
        ]
        return torch.cat([torch.zeros(0, dtype=torch.float64), *parts])

    def shaped(self, vector: Any) -> Any:
        parts = vector.split([shape.numel() for shape in self.shapes])
        return self.tree.tree_unflatten(
            [part.reshape(shape) for part, shape in zip(parts, self.shapes)], self.form
        )

    def call(self, function: Function, vector: Any) -> Any:
        """A module is called with these parameters and copies of its buffers, and so stays as it is."""
        if self.module is None:
            return function(self.shaped(vector))
        holder = self.torch.nn.Module()
        holder.model, holder.forward = self.module, lambda: function(self.module)
        state = self.shaped(vector) | {name: value.clone() for name, value in self.module.named_buffers()}
        return self.torch.func.functional_call(
            holder, {f"model.{name}": value for name, value in state.items()}, ()
        )

    def restored(self, x: Array) -> Any:
        shaped = self.shaped(self.torch.tensor(x))
        if self.module is None:
            return shaped
        module = copy.deepcopy(self.module)
        module.load_state_dict(shaped, strict=False)
        return module


def from_torch(
    objective: Function,
    x0: Any,
    *,
    equality: Function | None = None,
    inequality: Function | None = None,
    **declared: Any,
) -> Problem:
    """As `from_jax`. x0 is a tensor, a pytree of them or a module, and the functions get the same in float64.

    A module is copied, and its trainable parameters are the variables. The data must be float64 too.
    """
    torch = require("torch", "torch", "from_torch")
    point = _TorchPoint(torch, x0)

    def values(argument: Any) -> list[Any]:
        return [point.flat(each(argument) if each else ()) for each in (objective, equality, inequality)]

    def forward(x: Array) -> tuple[list[Array], Callable[[list[Array]], Array]]:
        vector = torch.tensor(x, requires_grad=True)
        with torch.enable_grad():
            found = point.call(values, vector)
            joined = torch.cat(found)

        def backward(weights: list[Array]) -> Array:
            gradient = None
            if joined.requires_grad:
                outputs = torch.from_numpy(np.concatenate(weights))
                (gradient,) = torch.autograd.grad(
                    joined, vector, outputs, retain_graph=True, allow_unused=True
                )
            if gradient is None:
                raise InputError("nothing depends on the parameters: each function must use its own argument")
            return gradient.numpy().copy()

        return [part.detach().numpy() for part in found], backward

    try:
        return _problem(forward, point.restored, point.start, declared)
    except RuntimeError as error:
        if "Float" not in str(error) and "float" not in str(error):
            raise
        raise InputError(
            f"the parameters are float64, so the data must be: use data.double() ({error})"
        ) from error
