"""How near the evidence comes to known constants, and whether its error is honest."""
