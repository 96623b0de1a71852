"""What the tests of the notes share."""

import pytest

import fes_core as fes


def lattice(*shape, spacing=1):
    return {"kind": "lattice", "shape": list(shape), "spacing": spacing, "boundary": "open"}


def noted(words, function, *arguments, **keys):
    """Return the function's result, which must come with this note and no other."""
    with pytest.warns(fes.FesWarning, match=words) as notes:
        result = function(*arguments, **keys)
    assert len(notes) == 1
    return result
