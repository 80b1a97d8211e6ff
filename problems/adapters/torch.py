"""Problems written in PyTorch."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from ..core import Array, Problem
from ..support.extras import require
from ..support.parameters import InputError
from .differentiated import ROLES, Comparison, DifferentiatedProblem, Forward, Function, TwoValues, build
from .leaves import Leaf, Leaves, as_array_if_numbers, listed, with_leaves
from .own_data import attach, own_data
from .torch_module import Template, is_batch_norm


def _numbers(torch: Any, leaf: Any) -> Any:
    if isinstance(leaf, torch.nn.Module):
        raise InputError("the start holds a module among other things; put them all in one torch.nn.Module")
    if isinstance(leaf, torch.Tensor):
        return (leaf.double() if leaf.is_floating_point() else leaf).numpy(force=True)
    return np.asarray(leaf) if isinstance(leaf, int | float | complex | np.generic | np.ndarray) else None


class _Tensors:
    """A start that is a tensor, or a pytree of them."""

    def __init__(self, torch: Any, leaves: Leaves, shape: Callable[[list[Any]], Any]) -> None:
        self.torch, self.leaves, self.shape = torch, leaves, shape
        self.tree = require("torch.utils._pytree", "torch", "from_torch")
        self.start, self.notes = leaves.start, list(leaves.notes())

    def flat(self, values: Any) -> Any:
        """The empty first part makes the result float64 or complex128, also where there are no values."""
        torch = self.torch
        parts = [
            (leaf if isinstance(leaf, torch.Tensor) else torch.tensor(np.asarray(leaf))).reshape(-1)
            for leaf in self.tree.tree_leaves(values)
        ]
        return torch.cat([torch.zeros(0, dtype=torch.float64), *parts])

    def graphs(self, functions: list[Function | None], vector: Any) -> list[Any]:
        with self.torch.enable_grad():
            argument = self.shape(self.leaves.shaped(vector))
            return [self.flat(each(argument) if each else ()).real for each in functions]

    def differentiate(self, functions: list[Function | None]) -> Forward:
        torch = self.torch

        def forward(x: Array) -> tuple[list[Array], Callable[[list[Array]], Array]]:
            vector = torch.tensor(x, dtype=torch.float64, requires_grad=True)
            found = self.graphs(functions, vector)
            with torch.enable_grad():
                joined = torch.cat(found)

            def backward(weights: list[Array]) -> Array:
                if not joined.requires_grad:
                    return np.zeros(len(x))
                outputs = torch.from_numpy(np.concatenate(weights))
                (gradient,) = torch.autograd.grad(
                    joined, vector, outputs, retain_graph=True, allow_unused=True
                )
                return np.zeros(len(x)) if gradient is None else gradient.numpy().copy()

            return [part.detach().numpy() for part in found], backward

        return forward

    def parameters(self, x: Array) -> Any:
        return self.shape(self.leaves.shaped(self.torch.tensor(x, dtype=self.torch.float64)))

    def call(self, function: Function, x: Array) -> Any:
        # A function may differentiate with respect to its argument, as a gradient penalty does.
        vector = self.torch.tensor(x, requires_grad=True)
        with self.torch.enable_grad():
            return self.flat(function(self.shape(self.leaves.shaped(vector)))).numpy(force=True)


class _Module(_Tensors):
    """A start that is a module. Its trainable parameters are the variables."""

    def __init__(self, torch: Any, template: Template, functions: list[Function | None]) -> None:
        leaves = [Leaf(name, value, _numbers(torch, value)) for name, value in template.trainable.items()]
        super().__init__(torch, Leaves(leaves, "fc"), template.differentiable)
        self.template, self.functions = template, functions

    def parameters(self, x: Array) -> Any:
        values = self.leaves.shaped(self.torch.tensor(x, dtype=self.torch.float64))
        return self.template.independent(values, self._use)

    def _use(self, module: Any) -> None:
        with self.torch.enable_grad():
            for function in filter(None, self.functions):
                function(module)

    def call(self, function: Function, x: Array, evaluating: bool = False) -> Any:
        with self.torch.enable_grad():
            module = self.parameters(x)
            return self.flat(function(module.eval() if evaluating else module)).numpy(force=True)


def _sources(value: Any) -> set[int]:
    """The ids of the tensors with respect to which `value` has a gradient."""
    found, seen, waiting = set(), set(), [value.grad_fn]
    while waiting:
        node = waiting.pop()
        if node is None or node in seen:
            continue
        seen.add(node)
        if hasattr(node, "variable"):
            found.add(id(node.variable))
        waiting += [earlier for earlier, _ in node.next_functions]
    return found


def _require_use_of_the_argument(
    problem: Problem, library: _Tensors, functions: list[Function | None], given: list[Leaf]
) -> None:
    """A function that reaches the user's own tensors, and not their copies, sees them stand still."""
    vector = library.torch.tensor(problem.x0, requires_grad=True)
    sources = [_sources(graph) for graph in library.graphs(functions, vector)]
    if not any(id(vector) in found for found in sources):
        raise InputError("nothing depends on the parameters: each function must use its own argument")
    for role, function, found in zip(ROLES, functions, sources):
        outside = [leaf for leaf in given if id(leaf.given) in found]
        fault = f"the {role} reaches {listed(outside)} of the start that you gave, which stays as it is"
        if outside and id(vector) not in found:
            raise InputError(
                f"{fault}. Use the function's own argument, and no closure or tensor computed beforehand"
            )
        if outside:
            problem.notes.append(f"{fault}; only the function's argument moves")
        elif function and id(vector) not in found:
            problem.notes.append(
                f"the {role} has no gradient: it is a constant, or detached from its argument"
            )


def _require_modes_alike(comparison: Comparison, library: _Module) -> None:
    if difference := comparison.difference(partial(library.call, evaluating=True)):
        raise InputError(
            f"the module would not give in eval mode what it gives in training mode: {difference}. "
            "Pass module.eval(), or make the modes alike: batch normalisation that sees several "
            "batches needs track_running_stats=False"
        )


def _from_module(torch: Any, x0: Any, functions: list[Function | None], declared: dict[str, Any]) -> Problem:
    template = Template(torch, x0)
    library = _Module(torch, template, functions)
    problem: DifferentiatedProblem
    try:
        problem = build(library, functions, declared)
    except TwoValues:
        if not any(layer.training for layer in x0.modules()):
            raise
        for layer in template.module.modules():
            layer.training = layer.training and is_batch_norm(layer)
        problem = build(library, functions, declared)
        problem.notes.append(
            "the module is random while training, as with dropout, so it is optimised in eval mode"
        )
    if any(layer.training for layer in template.module.modules()):
        _require_modes_alike(Comparison(problem, functions), library)
    given = [Leaf(name, value, None) for name, value in x0.named_parameters() if value.requires_grad]
    _require_use_of_the_argument(problem, library, functions, given)
    return problem


def _constant_if_frozen(torch: Any, leaf: Leaf) -> Leaf:
    """Beside tensors that require grad, one that does not is frozen, as in a module."""
    if not isinstance(leaf.given, torch.Tensor) or leaf.given.requires_grad or leaf.kind not in "fc":
        return leaf
    return Leaf(leaf.name, leaf.given.to(torch.complex128 if leaf.kind == "c" else torch.float64), None)


def _from_tensors(torch: Any, x0: Any, functions: list[Function | None], declared: dict[str, Any]) -> Problem:
    tree = require("torch.utils._pytree", "torch", "from_torch")
    paths, form = tree.tree_flatten_with_path(as_array_if_numbers(x0))
    given = [Leaf(f"x0{tree.keystr(path)}", leaf, _numbers(torch, leaf)) for path, leaf in paths]

    if any(isinstance(leaf.given, torch.Tensor) and leaf.given.requires_grad for leaf in given):
        given = [_constant_if_frozen(torch, leaf) for leaf in given]

    def attempt(leaves: Leaves) -> Problem:
        library = _Tensors(torch, leaves, lambda values: tree.tree_unflatten(values, form))
        problem = build(library, functions, declared)
        _require_use_of_the_argument(problem, library, functions, given)
        return problem

    return with_leaves(given, attempt)


def from_torch(
    objective: Function,
    x0: Any,
    *,
    equality: Function | None = None,
    inequality: Function | None = None,
    data: Any = None,
    groups: Mapping[str, Any] | None = None,
    metrics: Any = None,
    **declared: Any,
) -> Problem:
    """min objective(p) subject to equality(p) = 0 and inequality(p) <= 0, with derivatives from PyTorch.

    The functions get their argument in float64, so their data must be float64 too. A module is copied, and
    its trainable parameters are the variables.

    Args:
        objective: Returns the value to minimise.
        x0: The start: a tensor, a pytree of them, or a module. The functions get the same structure.
        equality: Returns the values that must be 0.
        inequality: Returns the values that must be at most 0.
        data: Arrays with the same rows, as for `from_callables`.
        groups: A mask of rows for each name, as for `from_callables`.
        metrics: Given the parameters, it returns further log columns as a dict.
        **declared: The other keywords of `from_callables`, which apply to the flattened vector.
    """
    torch = require("torch", "torch", "from_torch")
    make = _from_module if isinstance(x0, torch.nn.Module) else _from_tensors
    functions, rows = [objective, equality, inequality], own_data(data, groups)
    try:
        problem = make(torch, x0, rows.bound_roles(*functions) if rows else functions, declared)
        return attach(problem, rows, metrics)
    except RuntimeError as error:
        if "float" not in str(error).lower():
            raise
        raise InputError(
            f"the parameters are float64, so the data must be: use data.double() ({error})"
        ) from error
