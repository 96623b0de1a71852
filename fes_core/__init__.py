"""Fractional exclusion statistics in non-homogeneous systems (arXiv:1208.3621).

The names in `__all__` are the whole public interface; modules inside the package may change.
"""

from typing import TYPE_CHECKING, Any

from fes_core.errors import FesError, FesWarning, InputError, SolveError

if TYPE_CHECKING:
    from fes_core.api import System, interaction_integral, read_table, solve_wu

__version__ = "0.1.0"
__all__ = [
    "FesError",
    "FesWarning",
    "InputError",
    "SolveError",
    "System",
    "interaction_integral",
    "read_table",
    "solve_wu",
]


def __getattr__(name: str) -> Any:
    # Workflow jobs import this package too, and must not pay for pandas and pydantic.
    if name not in __all__:
        raise AttributeError(f"module 'fes_core' has no attribute {name!r}")
    import fes_core.api

    return getattr(fes_core.api, name)
