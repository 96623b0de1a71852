"""This module holds physical and geometrical constants."""

import math

ELEMENTARY_CHARGE = 1.602176634e-19  # in coulombs; also the joules in an electronvolt
UNIT_BALL = {1: 2, 2: math.pi, 3: 4 * math.pi / 3}  # the unit ball's volume, by dimension
