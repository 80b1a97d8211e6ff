"""Problems written in JAX."""

import copy
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from ..core import Array, Problem, Structure
from ..core.problem import set_extras
from ..support.extras import require
from .differentiated import Forward, Function, build
from .jax_precision import apart_from_float32_code, float64
from .jax_sparse import JaxProblem
from .leaves import Leaf, Leaves, as_array_if_numbers, with_leaves
from .own_data import OwnData, attach, own_data


def _numbers(jax: Any, leaf: Any) -> Any:
    if not isinstance(leaf, int | float | complex | np.generic | np.ndarray | jax.Array):
        return None
    if isinstance(leaf, jax.Array) and jax.dtypes.issubdtype(leaf.dtype, jax.dtypes.prng_key):
        return None
    numbers = np.asarray(leaf)
    return numbers.astype(float) if jax.dtypes.issubdtype(numbers.dtype, np.floating) else numbers


class _Jax:
    def __init__(self, jax: Any, form: Any, leaves: Leaves) -> None:
        self.jax, self.form, self.leaves = jax, form, leaves
        self.start, self.notes = leaves.start, list(leaves.notes())

    def values(self, function: Function | None, x: Any) -> Any:
        jnp, found = self.jax.numpy, function(self.form.unflatten(self.leaves.shaped(x))) if function else ()
        parts = [jnp.ravel(jnp.asarray(leaf)) for leaf in self.jax.tree_util.tree_leaves(found)]
        return jnp.concatenate([jnp.zeros(0, float), *parts])

    def differentiate(self, functions: list[Function | None]) -> Forward:
        """Both passes are compiled now, so that no trace outlives the building of the problem."""
        jax, traced = self.jax, []

        def push(x: Any) -> Any:
            found, vjp = jax.vjp(lambda x: [self.values(each, x).real for each in functions], x)
            residuals, form = jax.tree_util.tree_flatten(vjp)
            traced.append(form)
            return found, residuals

        def pull(residuals: Any, weights: Any) -> Any:
            return traced.pop().unflatten(residuals)(weights)[0]

        pushed = jax.jit(push).lower(self.start).compile()
        found, residuals = pushed(self.start)
        pulled = jax.jit(pull).lower(residuals, [np.array(part) for part in found]).compile()

        def forward(x: Array) -> tuple[list[Array], Callable[[list[Array]], Array]]:
            with float64(jax):
                found, residuals = pushed(np.asarray(x, dtype=float))

            def backward(weights: list[Array]) -> Array:
                with float64(jax):
                    return np.array(pulled(residuals, [np.asarray(part, dtype=float) for part in weights]))

            return [np.array(part) for part in found], backward

        return forward

    def differentiate_on_batches(self, functions: list[Function | None], data: OwnData) -> Forward:
        """The rows are an argument, so each size of batch is compiled once."""
        jax = self.jax

        def values(x: Any, rows: Any) -> list[Any]:
            with data.using(rows):
                return [self.values(each, x).real for each in functions]

        pushed = jax.jit(values)
        pulled = jax.jit(lambda x, rows, weights: jax.vjp(lambda x: values(x, rows), x)[1](weights)[0])

        def forward(x: Array) -> tuple[list[Array], Callable[[list[Array]], Array]]:
            rows = data.current.get()

            def backward(weights: list[Array]) -> Array:
                with float64(jax):
                    return np.array(pulled(x, rows, [np.asarray(part, dtype=float) for part in weights]))

            with float64(jax):
                return [np.array(part) for part in pushed(x, rows)], backward

        return forward

    def parameters(self, x: Array) -> Any:
        return self.form.unflatten(self.leaves.shaped(np.array(x, dtype=float)))

    def call(self, function: Function, x: Array) -> Any:
        """Not jitted: that would freeze whatever the function draws or counts outside JAX."""
        return np.array(self.values(function, self.jax.numpy.asarray(x)))


def from_jax(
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
    """min objective(p) subject to equality(p) = 0 and inequality(p) <= 0, with derivatives from JAX.

    The functions are jitted, and run in float64. Keep their data in NumPy arrays, which JAX has not
    rounded to float32.

    Args:
        objective: Returns the value to minimise.
        x0: The start: an array, or any pytree. The functions get the same structure.
        equality: Returns the values that must be 0.
        inequality: Returns the values that must be at most 0.
        data: Arrays with the same rows, as for `from_callables`.
        groups: A mask of rows for each name, as for `from_callables`.
        metrics: Given the parameters, it returns further log columns as a dict.
        **declared: The other keywords of `from_callables`, which apply to the flattened vector.
    """
    jax = require("jax", "jax", "from_jax")
    paths, form = jax.tree_util.tree_flatten_with_path(as_array_if_numbers(x0))
    leaves = [Leaf(f"x0{jax.tree_util.keystr(path)}", leaf, _numbers(jax, leaf)) for path, leaf in paths]
    functions, rows = [objective, equality, inequality], own_data(data, groups)
    functions = rows.bound_roles(*functions) if rows else functions

    def problem_of(chosen: Leaves) -> Problem:
        library = _Jax(jax, form, chosen)
        problem = build(library, functions, declared, JaxProblem)
        assert isinstance(problem, JaxProblem)
        problem.jax, problem.declares = jax, problem.declares | {Structure.HESSIAN}
        set_extras(problem, differences_suffice=True)
        problem.functions = lambda x: jax.numpy.concatenate(
            [library.values(each, x).real for each in functions]
        )
        problem.derives_patterns = not any(
            declared.get(f"{kind}_pattern") is not None for kind in ("jacobian", "hessian")
        )
        on_batches = copy.copy(problem)
        if rows:
            on_batches.pushforward = None  # which is compiled for all the data
            on_batches.differentiate = partial(library.differentiate_on_batches, data=rows)
            on_batches.forward = on_batches.differentiate(functions)
        return attach(problem, rows, metrics, on_batches)

    with apart_from_float32_code(jax):
        return with_leaves(leaves, problem_of)
