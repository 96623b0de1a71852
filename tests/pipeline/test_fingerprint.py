"""A fingerprint changes with what the code does, and with nothing else."""

import os
import shutil
import sys

import pytest
from running import run
from systems import ROOT

from fes_core.pipeline.provenance.syntax import job_tree, tree_hash

SOURCE = '''"""A module."""
from fes_core.arrays import dot
if TYPE_CHECKING:
    import pandas


class Band:
    """A band."""

    width: float = 1.0

    @classmethod
    def cost(cls):
        return 5

    def rows(self, x, *, digits=0):
        """Its rows."""
        if x > 0:  # above the edge
            x = dot(x, 2)
        return f"{x!r:>{digits}} µm" " {{" f"{x=}{x:{digits}.{digits}f}", lambda: None
'''


def hashed(source, has_planning=True):
    return tree_hash(job_tree(source.encode(), has_planning))


@pytest.mark.parametrize(
    "old, new",
    [
        ("A module", "Any module"),
        ('"""A band."""', ""),
        ("Its rows", "Return the rows"),
        ("above the edge", "below"),
        ("\n", "\r\n"),
        ("dot(x, 2)", "dot(\n(x),\n0x2,\n)"),
        ('" {{"', "' {' '{'"),
        ("return 5", "return 6"),
        ("import pandas", "import scipy"),
    ],
)
def test_words_layout_and_planning_do_not_count(old, new):
    assert old in SOURCE and hashed(SOURCE.replace(old, new)) == hashed(SOURCE)


@pytest.mark.parametrize(
    "old, new",
    [
        ("1.0", "1"),
        ("digits=0", "digits=False"),
        ("digits=0", "digits=None"),
        ("digits=0", "digits=''"),
        ("x > 0", "x >= 0"),
        ("dot(x, 2)", "dot(2, x)"),
        ("dot(x, 2)", "dot('x', 2)"),
        ("        return f", "            return f"),
        (", *, ", ", "),
        ("!r", "!s"),
        ("µ", "μ"),
        ("width: float", "width: int"),
    ],
)
def test_any_change_of_meaning_counts(old, new):
    assert hashed(SOURCE.replace(old, new)) != hashed(SOURCE)


def test_planning_counts_outside_kinds_and_analyses():
    assert hashed(SOURCE.replace("return 5", "return 6"), False) != hashed(SOURCE, False)


def test_every_python_gives_the_same_hash():
    """Python 3.11, 3.13 and 3.15 each gave this value."""
    assert hashed(SOURCE) == "0a5b5005e53302201a0802f87ac604a8b14d9e986342b1af5efb84c8dd4170ec"


@pytest.mark.slow
def test_the_cache_never_hides_an_edit(tmp_path):
    ignored = shutil.ignore_patterns("__pycache__")
    package = shutil.copytree(ROOT / "fes_core", tmp_path / "fes_core", ignore=ignored)
    code = "from fes_core.pipeline.provenance.fingerprint import fingerprint as f"

    def fingerprint():
        return run(tmp_path, sys.executable, "-c", f"{code}; print(f('fes_core.model.disorder'))")

    first, cache = fingerprint(), package / "pipeline/provenance/__pycache__/fingerprints.json"
    written = cache.stat().st_mtime_ns
    assert fingerprint() == first and cache.stat().st_mtime_ns == written
    cache.write_text(cache.read_text()[:40])
    assert fingerprint() == first
    module = package / "arrays.py"
    source, before = module.read_text(), module.stat()
    for line, is_same in (("#_=1", True), ("__=1", False)):  # with equal sizes and dates
        module.write_text(source + line)
        os.utime(module, ns=(before.st_atime_ns, before.st_mtime_ns))
        assert (fingerprint() == first) == is_same
