"""Run Snakemake as a child process that ends with `fes run`, and shorten its log."""

import os
import re
import signal
import subprocess
import sys
import tempfile
from collections import deque
from collections.abc import Iterable
from typing import IO

from fes_core.installation import PARENT_PIPE

_PROGRESS = re.compile(r"(\d+) of (\d+) steps")


def supervise(command: list[str], quiet: bool) -> int:
    """Run the Snakemake `command`, and return its exit status as a shell would report it.

    If `quiet`, only progress, warnings and errors are shown of Snakemake's log.
    """
    # The log passes through this process and so lags. Hold the closing summary back until it ends.
    with tempfile.TemporaryFile("w+", errors="replace") as summary:
        status, message = _run_child(command, summary if quiet else None)
        summary.seek(0)
        print(summary.read(), end="", flush=True)
    if status and message:
        print(f"\n{message}" if sys.stderr.isatty() else message, file=sys.stderr)
    return 128 - status if status < 0 else status


def _run_child(command: list[str], output: IO[str] | None) -> tuple[int, str]:
    """Run the child process, and return its exit status and the message to show if it failed.

    The child watches a pipe, and stops its jobs when this process closes the other end. That
    happens even if this process is killed. The child has its own session, so that no signal from
    the terminal reaches it first. If `output` is given, it takes the child's standard output, and
    the log is filtered.
    """
    read_end, write_end = os.pipe()
    pipe = os.fdopen(write_end, "wb")
    signals: list[int] = []
    process = subprocess.Popen(
        command,
        env=os.environ | {PARENT_PIPE: str(read_end)},
        stdout=output,
        stderr=subprocess.PIPE if output else None,
        errors="replace",
        pass_fds=[read_end],
        start_new_session=True,
    )

    def stop(number: int, _: object) -> None:
        pipe.close()
        if signals:  # a second signal kills the child at once
            os.killpg(process.pid, signal.SIGKILL)
        signals.append(number)

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) != signal.SIG_IGN:  # nohup's ignored signal stays ignored
            signal.signal(number, stop)
    with pipe:
        message = _show_progress(process.stderr) if process.stderr else ""
        status = process.wait()
    if signals:
        return -signals[0], "Stopped. Finished results are kept; run again to go on."
    return status, message


def _show_progress(log: Iterable[str]) -> str:
    """Print the progress, warnings and heartbeats in Snakemake's log.

    A terminal gets one line of progress that is updated in place, and a file gets a line for every
    5%. The returned text is what to show if the run has failed.
    """
    errors: dict[str, None] = {}
    last_lines: deque[str] = deque(maxlen=40)
    is_terminal, last_twentieth = sys.stderr.isatty(), -1
    for line in map(str.rstrip, log):
        last_lines.append(line)
        if line.startswith("error: "):
            errors[line] = None
        elif line.startswith(("warning: ", "alive: ")):
            print(f"\r\x1b[K{line}" if is_terminal else line, file=sys.stderr, flush=True)
        elif match := _PROGRESS.match(line):
            done, steps = map(int, match.groups())
            if is_terminal:
                print(f"\r{line}", end="\n" if done == steps else "", file=sys.stderr, flush=True)
            elif last_twentieth < (last_twentieth := 20 * done // steps):
                print(line, file=sys.stderr, flush=True)
    # "not finished" alone gives no reason, so the end of Snakemake's log must give it.
    explained = any(not line.startswith("error: not finished") for line in errors)
    return "\n".join(errors if explained else last_lines)
