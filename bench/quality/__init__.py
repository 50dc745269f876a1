"""How well the default method stands for a posterior, beside NUTS and its thinnings."""

import jax

jax.config.update("jax_enable_x64", True)
