"""Find the git commit of this code. The build hook runs this file too, so it stands alone."""

import os
import re
from functools import cache
from pathlib import Path

COMMIT_FILE = Path(__file__).with_name("COMMIT")  # written into a wheel by hatch_build.py
COMMIT_VARIABLE = "FES_COMMIT"  # by which a run tells its jobs, so that git is asked only once
MODIFIED = "+modified"  # follows the commit if the package had uncommitted changes


@cache
def commit() -> str:
    """Return the commit of this checkout or installation, or "" if it is not known."""
    if COMMIT_VARIABLE in os.environ:
        return os.environ[COMMIT_VARIABLE]
    return checkout_commit() or (COMMIT_FILE.read_text().strip() if COMMIT_FILE.is_file() else "")


def checkout_commit() -> str:
    """Ask git for the commit, or return "" if the package does not lie in a checkout of its own.

    An environment or an unpacked archive may lie inside a user's repository, whose commits say
    nothing about this code. So git may not search the parent folders.
    """
    package = Path(__file__).resolve().parent
    if not (package.parent / ".git").exists() or COMMIT_FILE.exists():
        return ""
    import subprocess

    command = ["git", "--no-optional-locks", "--git-dir=.git", "--work-tree=.", "status"]
    command += ["--porcelain=v2", "--branch", "--untracked-files", "--", f"{package.name}/*.py"]
    try:
        status = subprocess.run(command, cwd=package.parent, capture_output=True).stdout
    except OSError:  # git is not installed
        return ""
    if not (found := re.search(rb"^# branch\.oid (\w+)$", status, re.MULTILINE)):
        return ""
    is_modified = any(not line.startswith(b"#") for line in status.splitlines())
    return found[1].decode() + (MODIFIED if is_modified else "")
