"""The thresholds that several parts of the solver share."""

TOLERANCE = 1e-13  # the residual that the solver aims for
ACCEPTED_RESIDUAL = 1e-11  # the largest that it accepts, where rounding stops it sooner
FEWEST_CARRIERS = 1e-230  # per particle; fewer carriers are counted in logarithms
