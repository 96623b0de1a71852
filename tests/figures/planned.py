"""A config's tables, and its figures drawn on request; saving them would take most of the time."""

import contextlib

import numpy as np

from fes_core.figures.render import draw_figure, themed
from fes_core.pipeline.jobs.execute import execute
from fes_core.pipeline.planning.plan import load_plan
from fes_core.pipeline.storage.table_files import read_columns


class Planned:
    def __init__(self, config):
        with contextlib.chdir(config.parent):
            self.plan = load_plan(config)
        self.folder = config.parent / self.plan.results
        for job, *_ in self.plan.jobs.values():
            if job.stage != "figure":
                execute(job, self.folder, self.plan.files)

    def figure(self, study, name):
        job = self.plan.jobs[f"{study}/figures/{name}.png".lstrip("/")].job
        tables = {x.role: read_columns(self.folder / x.path) for x in job.inputs}
        with themed():
            return draw_figure(job.modules[1], tables, job.parameters)


def curves(ax):
    """Return the x and y of each line's visible points, skipping the empty lines of a legend."""
    lines = [line.get_xydata() for line in ax.lines]
    visible = [points[np.isfinite(points[:, 1])] for points in lines]
    return [points.T for points in visible if len(points)]


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]
