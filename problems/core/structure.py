"""What a problem can declare, and a method can need."""

from enum import Enum


class Structure(Enum):
    """What a problem can declare and a method can need. The value completes "needs ..."."""

    SUBGRADIENTS = "a (sub)gradient oracle for the whole objective"
    SMOOTH = "a smooth objective and smooth constraints"
    QUADRATIC = "a quadratic objective"
    COMPOSITE = "an objective of the form |F(x)|_1"
    SPLIT = "an objective of the form f(x) + g(Abar x + bbar), with a convex g"
    AFFINE_CONSTRAINTS = "no constraints other than Ax = b"
    LINEAR_CONSTRAINTS = "no constraints other than linear equalities and inequalities"
    CONVEX_CONSTRAINTS = "affine equalities and smooth convex inequalities"
    NO_EQUALITIES = "no equality constraints"
    PROJECTION = "a projection on the proximal subproblem's feasible set"
    CONVEX_REGULARIZER = "a convex regulariser"
    SIMPLE_SET = "a set, such as a box or a ball, as the only regulariser"
    BOX = "bounds as the only regulariser"
    NO_REGULARIZER = "no bounds and no regulariser"
    HESSIAN = "the Hessian of its Lagrangian"
    KNOWN_RHO = "a declared weak convexity modulus rho"
    KNOWN_LIPSCHITZ = "a declared Lipschitz constant of the gradient"
    DATA = "functions that are means over data, or noise, from which to draw its batches"
