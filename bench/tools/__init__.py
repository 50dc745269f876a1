"""Multilevel models from Stan, PyMC and NumPyro, sampled and thinned from each tool's own NUTS."""
