"""Sums over cells are accurate, and the same in any batch."""

import math

import numpy as np
import pytest
from tolerances import approx

from fes_core.arrays import BATCHED_CELLS, dot, total


@pytest.mark.parametrize("cells", [1, 9, 512, 513, 1000, BATCHED_CELLS])
def test_sums(cells):
    x, y = np.random.default_rng(cells).normal(size=(2, cells, 5))
    for part in (slice(0, 1), slice(1, 3)):
        assert np.array_equal(total(x[:, part]), total(x)[part])
        assert np.array_equal(dot(x[:, part], y[:, part]), dot(x, y)[part])
    assert dot(x, y)[0] == approx(math.fsum(x[:, 0] * y[:, 0]), abs=1e-12)
    assert total(np.full((cells, 2), 0.1)) == approx(0.1 * cells, rel=1e-14, abs=0)
