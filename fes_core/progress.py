"""Snakemake's log, cut down to progress and to what went wrong."""

import re
import subprocess
import sys
from collections import deque

_PROGRESS = re.compile(r"(\d+) of (\d+) steps")


def run_quietly(command: list[str]) -> int:
    """Returns the command's exit status."""
    errors: dict[str, None] = {}
    last_lines: deque[str] = deque(maxlen=40)
    live, shown = sys.stderr.isatty(), -1
    with subprocess.Popen(command, stderr=subprocess.PIPE, errors="replace") as process:
        assert process.stderr is not None
        for line in map(str.rstrip, process.stderr):
            last_lines.append(line)
            if line.startswith("error: "):
                errors[line] = None
            elif line.startswith("warning: "):
                print(line, file=sys.stderr)
            elif found := _PROGRESS.match(line):
                done, steps = map(int, found.groups())
                if live:
                    print(f"\r{line}", end="\n" * (done == steps), file=sys.stderr, flush=True)
                elif shown < (shown := 20 * done // steps):
                    print(line, file=sys.stderr, flush=True)
    if process.returncode:
        print("\n" * live + "\n".join(errors or last_lines), file=sys.stderr)
    return process.returncode
