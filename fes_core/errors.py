"""What the project raises and warns of. Each message is one line that a user can act on."""


class FesError(Exception):
    """Base of every error that is reported without a traceback."""


class InputError(FesError, ValueError):
    """A config, an argument or a file is wrong."""


class SolveError(FesError, RuntimeError):
    """A state has no equilibrium in this model, or it was not found."""


class FesWarning(UserWarning):
    """A result holds only with a reservation, which the message gives."""
