"""The scaling plot of docs/performance.md."""

from pathlib import Path

import matplotlib

from benchmarks.measuring import Results
from fes_core.figures.drawing import letter, log_axis, panels
from fes_core.figures.theme import THEME


def draw_scaling(lattices: Results, ensembles: Results, path: Path) -> None:
    with matplotlib.rc_context(THEME):
        figure, axes = panels(2, 2, 4.8, sharex="col")
        (cube_time, ring_time), (cube_memory, ring_memory) = axes
        for (boundary, rows), style in zip(lattices.items(), ("o-", "s--"), strict=True):
            for ax, key in ((cube_time, "seconds"), (cube_memory, "peak_mb")):
                ax.loglog([r["cells"] for r in rows], [r[key] for r in rows], style, label=boundary)
        for ax, key, style, label in (
            (ring_time, "seconds", "o-", "workflow"),
            (ring_time, "library_seconds", "s--", "library alone"),
            (ring_memory, "peak_mb", "o-", "workflow's largest process"),
        ):
            rows = ensembles["runs"]
            ax.semilogx(
                [r["realizations"] for r in rows], [r[key] for r in rows], style, label=label
            )
        cube_time.set_ylabel("seconds")
        cube_memory.set(xlabel="cells", ylabel="peak memory (MB)")
        log_axis(cube_memory.yaxis)
        ring_time.set(ylabel="seconds", yscale="log")
        ring_memory.set(xlabel="realizations", ylabel="peak memory (MB)", ylim=(0, 1000))
        for ax in axes.flat:
            ax.legend(loc="upper left")
        letter(axes[0], "One state of a cube, one core", "20-cell ring, 60 temperatures, two cores")
        figure.savefig(path, dpi=130)
