"""Why a well-formed request has no answer."""


class SolveError(Exception):
    """`field` is the dotted path of the request field to change, and `message` says how."""

    code = "invalid_request"

    def __init__(self, field: str, message: str) -> None:
        super().__init__(field, message)
        self.field = field
        self.message = message


class InfeasibleError(SolveError):
    code = "infeasible"


class UnboundedError(SolveError):
    code = "unbounded"


class NoSteadyStateError(SolveError):
    code = "no_steady_state"


class TooLargeError(SolveError):
    code = "too_large"
