"""An interior point as the driver asks for it: with variables on the bounds that hold them."""

from ....problems.core.linalg import Array, norm
from .._progress import Visit
from .form import Point

_FARTHEST = 10.0  # times tol, that the variables are moved


def on_active_bounds(point: Point, gradient: Array, visit: Visit) -> Visit:
    """The visit to `point`, or near the end a better one. `gradient` is the Lagrangian's."""
    form, problem = point.form, point.form.problem
    dual_scale = problem.dual_scale(point.at)
    dual_tol = problem.tol * dual_scale
    if not (point.at.infeasibility() <= problem.tol and visit.complementarity <= dual_tol):
        return visit
    # Of the two errors that a weakly held variable can cause, the smaller is taken.
    pressure = form.gap_changes(gradient) / form.weight
    is_held = (form.bounded < form.d) & (pressure / dual_tol > point.gaps / problem.tol)
    is_free = form.summed(1.0 * is_held)[: form.d] == 0
    if not is_held.any() or norm(gradient[: form.d] * is_free) / form.weight > dual_tol:
        return visit
    if norm(point.gaps[is_held]) > _FARTHEST * problem.tol:
        return visit
    v = point.v.copy()
    v[form.bounded[is_held]] = form.limits[is_held]
    moved = visit._replace(at=problem.evaluate(form.x_of(v)))
    return min(visit, moved, key=lambda each: each.residual(form.box, dual_scale))
