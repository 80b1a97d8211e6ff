"""Why a run ended."""

from enum import StrEnum


class Status(StrEnum):
    """Each value is the word that results store, and has a `message`."""

    message: str

    def __new__(cls, word: str, message: str = "") -> "Status":
        member = str.__new__(cls, word)
        member._value_ = word
        member.message = message
        return member

    CONVERGED = "converged", "every residual is within the tolerance"
    TARGET = "target", "a feasible point has reached the target of the objective"
    MAX_ITER = "max_iter", "the limit on outer iterations was reached"
    MAX_GRAD = "max_grad", "the limit on gradients was reached"
    MAX_EPOCHS = "max_epochs", "the limit on epochs was reached"
    MAX_TIME = "max_time", "the time limit was reached"
    STALLED = "stalled", "the method can make no further progress"
    INFEASIBLE = "infeasible", "the constraints are violated, and no nearby point violates them less"
    UNBOUNDED = "unbounded", "the objective falls without limit at feasible points"
    DIVERGED = "diverged", "the iterates grew without bound or became NaN"


SOLVED = (Status.CONVERGED, Status.TARGET)
BUDGETS = (Status.MAX_ITER, Status.MAX_GRAD, Status.MAX_EPOCHS, Status.MAX_TIME)
RAN_AWAY = (Status.UNBOUNDED, Status.DIVERGED)

KINK = "met_a_kink"  # the fact by which a method says that a problem is not as smooth as was declared
