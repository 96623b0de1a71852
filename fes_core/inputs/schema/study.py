"""A checked study, and a whole config."""

import math
import re
from collections.abc import Iterable
from typing import Annotated, Any

from fes_core.errors import InputError
from fes_core.inputs.schema.ranges import PositiveNumbers, Range
from fes_core.inputs.schema.section import BY_PATH, Limits, Positive, Section, Several, key
from fes_core.inputs.schema.system import SystemConfig
from fes_core.inputs.schema.units import TEMPERATURE

_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,63}")
ScanValues = Several[Annotated[float, Limits(gt=-math.inf, allow_inf_nan=True)] | Range]


class StudyConfig(SystemConfig):
    """Each result adds its key to these."""

    temperatures: PositiveNumbers = key(
        "Numbers and ranges of k_B T. With `units`, each needs its unit, as in 300 K.",
        of=TEMPERATURE,
    )
    compressibility: bool = key("Add (∂N/∂μ)_T to the thermodynamics and the ensemble.", False)
    scan: Annotated[dict[str, ScanValues], Limits(min_length=1)] | None = key(
        "Dotted keys such as dos.width, each with numbers and ranges. Every combination is run.",
        None,
        BY_PATH,
    )


class Config(Section):
    """Each of the `studies` has units of its own, and is checked by itself."""

    results: str = key("The output folder, from the working directory.", "results")
    studies: dict[str, Any] = key("Studies by name. Each name is a folder of the results.")
    compare: dict[str, Several[str]] | None = key(
        "Figures by name, each with the studies whose curves it draws together.", None
    )
    paper: bool = key("Draw the paper's figures and check its claims.", False)
    standard_figures: bool = key("Draw each study's figures.", True)
    block_seconds: Positive = key("Estimated work in one job. No result depends on it.", 15.0)
    memory_limit_gb: Positive = key("Refuse a study if one job would need more.", 16.0)

    def check(self) -> None:
        if re.search(r"[{}\x00-\x1f]|://|^\s|\s$|^$", self.results):
            raise InputError(
                "results: name a folder, without braces, control characters or outer spaces"
            )
        if not self.studies:
            raise InputError("studies: give at least 1")
        _check_names(self.studies, "study", r"figures|logs|claims\..*|readme\.md")
        _check_names(self.compare or (), "figure", "figure[0-9].*")


def _check_names(names: Iterable[str], what: str, reserved: str) -> None:
    seen = set()
    for name in names:
        if not _NAME.fullmatch(name):
            raise InputError(
                f"{name!r} is not a safe {what} name; use up to 64 letters, digits, "
                "'_', '-' and '.', and start with a letter or digit"
            )
        if re.fullmatch(reserved, name.lower()) or name.lower() in seen:
            raise InputError(f"the name {name!r} is already in use; rename the {what}")
        seen.add(name.lower())
