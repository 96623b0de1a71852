"""Split the realizations into blocks, keeping the blocks that are already solved.

A block is a range of realizations that one job solves. Its file is named
STAGE-FAMILY-START-STOP.parquet.
"""

import bisect
import re
from collections import defaultdict
from pathlib import Path
from typing import Any

from fes_core.errors import InputError
from fes_core.inputs import estimates
from fes_core.pipeline.jobs.job import Input, Job

_BLOCK_NAME = re.compile(r"(.+)-([0-9]+)-([0-9]+)\.parquet")


class BlockSplitter:
    """This class splits realizations into blocks, given the folder of a study's finished blocks."""

    def __init__(self, folder: Path) -> None:
        self._finished: dict[str, dict[int, int]] = defaultdict(dict)  # the stop of each start
        for path in sorted(folder.glob("*.parquet")):
            if (name := _BLOCK_NAME.fullmatch(path.name)) and int(name[3]) > int(name[2]):
                self._finished[name[1]][int(name[2])] = int(name[3])

    @staticmethod
    def family(stage: str, parameters: dict[str, Any], source: str) -> str:
        """Return the name shared by all blocks that differ only in their realizations.

        It is a digest of the stage's code, the `parameters`, and the digest `source` of the input.
        """
        return Job(stage, "", parameters, (Input("", "", source),), ()).digest[:16]

    def cut(self, stage: str, family: str, count: int, size: int, start: int = 0) -> list[range]:
        """Return a family's blocks from `start` to `count`. New blocks are at most `size` long."""
        if count > size * estimates.MOST_JOBS:
            raise estimates.too_many_jobs(count // size)
        return tile(count, size, self._finished[f"{stage}-{family}"], start)


def tile(count: int, size: int, finished: dict[int, int], start: int = 0) -> list[range]:
    """Return consecutive blocks that cover the realizations from `start` to `count`.

    `finished` maps the start of each finished block to its stop. Those blocks are kept as they are,
    and may reach past `count`. New blocks end at a multiple of `size`, at a finished block or at
    `count`, so the answer stays the same as they finish.
    """
    starts, blocks = [*sorted(finished), count], []
    while start < count:
        next_start = starts[bisect.bisect_right(starts, start, hi=len(starts) - 1)]
        stop = finished.get(start) or min((start // size + 1) * size, next_start, count)
        blocks.append(range(start, stop))
        start = stop
    return blocks


def overlapping(blocks: list[Job], wanted: range) -> list[Job]:
    """Return those of the consecutive `blocks` that hold some of the `wanted` realizations."""
    first = bisect.bisect_right(blocks, wanted.start, key=lambda b: b.parameters["realizations"][1])
    last = bisect.bisect_left(blocks, wanted.stop, key=lambda b: b.parameters["realizations"][0])
    return blocks[first:last]


def check_rows(rows: int) -> None:
    """Refuse a table that would have too many rows to load."""
    if rows > estimates.MOST_ROWS:
        raise InputError(
            f"a table would have {rows:,} rows (about {rows * 80 / 1e9:,.0f} GB of memory "
            f"to load), over the limit of {estimates.MOST_ROWS:,}; use fewer realizations"
        )
