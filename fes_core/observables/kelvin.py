"""This module adds the column `kelvin` to the tables of a study with units."""

from typing import Any

import numpy as np

from fes_core.arrays import Columns


def with_kelvin(table: Columns, units: dict[str, Any]) -> Columns:
    """Return the table with its temperatures also in kelvin; `temperature` itself stays k_B T.

    The values are rounded to 13 digits, so that 300 K reads 300 and not 299.99999999999994.
    """
    if not units or "temperature" not in table:
        return table
    distinct, rows = np.unique(table["temperature"], return_inverse=True)
    kelvin = np.array([float(f"{value * units['kelvin']:.13g}") for value in distinct])
    return table | {"kelvin": kelvin[rows]}
