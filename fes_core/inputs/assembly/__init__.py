"""From validated parameters to model objects. Split so that a stage loads only its part."""
