"""Cutting realizations into blocks, around the blocks that are already solved."""

import bisect
import re
from collections import defaultdict
from pathlib import Path
from typing import Any

from fes_core.errors import InputError
from fes_core.inputs import estimates
from fes_core.pipeline.jobs.job import Input, Job

_NAME = re.compile(r"(.+)-([0-9]+)-([0-9]+)\.parquet")


class Cutter:
    def __init__(self, folder: Path) -> None:
        self._finished: dict[str, dict[int, int]] = defaultdict(dict)  # the stop of each start
        for path in sorted(folder.glob("*.parquet")):
            if (name := _NAME.fullmatch(path.name)) and int(name[3]) > int(name[2]):
                self._finished[name[1]][int(name[2])] = int(name[3])

    @staticmethod
    def family(stage: str, parameters: dict[str, Any], source: str) -> str:
        """A name that all blocks share which differ only in their realizations."""
        return Job(stage, "", parameters, (Input("", "", source),), ()).digest[:16]

    def cut(self, stage: str, family: str, count: int, size: int, start: int = 0) -> list[range]:
        if count > size * estimates.MOST_JOBS:
            raise estimates.too_many_jobs(count // size)
        return tile(count, size, self._finished[f"{stage}-{family}"], start)


def tile(count: int, size: int, finished: dict[int, int], here: int = 0) -> list[range]:
    """Blocks from `here` to `count`: finished ones as they are, new ones on a grid of `size`.

    A finished block may reach past `count`. The answer stays the same as new blocks finish.
    """
    starts, blocks = [*sorted(finished), count], []
    while here < count:
        later = starts[bisect.bisect_right(starts, here, hi=len(starts) - 1)]
        blocks.append(
            range(here, finished.get(here) or min((here // size + 1) * size, later, count))
        )
        here = blocks[-1].stop
    return blocks


def overlapping(blocks: list[Job], wanted: range) -> list[Job]:
    """Of consecutive blocks, those that have some of these realizations."""
    first = bisect.bisect_right(blocks, wanted.start, key=lambda b: b.parameters["realizations"][1])
    last = bisect.bisect_left(blocks, wanted.stop, key=lambda b: b.parameters["realizations"][0])
    return blocks[first:last]


def check_rows(rows: int) -> None:
    if rows > estimates.MOST_ROWS:
        raise InputError(
            f"a table would have {rows:,} rows (about {rows * 80 / 1e9:,.0f} GB of memory "
            f"to load), over the limit of {estimates.MOST_ROWS:,}; use fewer realizations"
        )
