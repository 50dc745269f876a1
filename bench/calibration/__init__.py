"""How few runs of a simulator it takes to calibrate it."""
