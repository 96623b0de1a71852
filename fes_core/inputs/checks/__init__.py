"""Input checks that compare a system's keys with each other and with physics."""
