"""Why a request was refused, beyond bad input (`omp_rules.InputError`)."""


class Refusal(Exception):
    status = 400


class Unauthorized(Refusal):
    status = 401


class Forbidden(Refusal):
    status = 403


class NotFound(Refusal):
    status = 404


class Conflict(Refusal):
    status = 409


class TooLarge(Refusal):
    status = 413


class QueueFull(Refusal):
    status = 429


class Unavailable(Refusal):
    status = 503


class DatabaseUnavailable(Unavailable):
    pass


class DatabaseDamaged(Unavailable):
    """The database answers, but what it holds cannot be read. Waiting will not mend it."""
