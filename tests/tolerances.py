"""Comparisons with no hidden absolute tolerance.

By default `pytest.approx` accepts any difference below 1e-12, and `numpy.allclose` and pandas any
below 1e-8, so every charge in coulombs would equal every other. Ruff refuses those functions.
"""

import pandas as pd
import pytest


def approx(expected, rel=None, abs=0.0):
    """Like `pytest.approx`, but an absolute tolerance applies only if it is given."""
    if rel is None and not abs:
        rel = 1e-6
    return pytest.approx(expected, rel=rel, abs=abs)


def assert_frame_equal(found, expected, rtol=0.0, atol=0.0):
    """Like pandas's own, but exact unless a tolerance is given."""
    tolerances = {"rtol": rtol, "atol": atol} if rtol or atol else {}
    pd.testing.assert_frame_equal(found, expected, check_exact=not tolerances, **tolerances)
