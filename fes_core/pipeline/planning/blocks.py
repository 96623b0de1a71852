"""Cutting realizations into blocks, around the blocks that are already solved."""

import bisect
import re
from collections import defaultdict
from pathlib import Path

_NAME = re.compile(r"(.+)-([0-9]+)-([0-9]+)\.parquet")


def finished_blocks(folder: Path) -> dict[str, dict[int, int]]:
    """For each family of blocks in `folder`, the stop of each start."""
    found: dict[str, dict[int, int]] = defaultdict(dict)
    for path in sorted(folder.glob("*.parquet")):
        if (name := _NAME.fullmatch(path.name)) and int(name[3]) > int(name[2]):
            found[name[1]][int(name[2])] = int(name[3])
    return found


def tile(count: int, size: int, finished: dict[int, int]) -> list[range]:
    """Blocks that cover range(count): finished ones as they are, new ones on a grid of `size`.

    A finished block may reach past `count`. The answer stays the same as new blocks finish,
    which matters because every cluster job plans the workflow again.
    """
    starts, blocks, here = [*sorted(finished), count], [], 0
    while here < count:
        later = starts[bisect.bisect_right(starts, here, hi=len(starts) - 1)]
        blocks.append(
            range(here, finished.get(here) or min((here // size + 1) * size, later, count))
        )
        here = blocks[-1].stop
    return blocks
