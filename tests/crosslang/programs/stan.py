"""Usage: stan.py LIBRARY DATA OUTPUT. See stan.c."""

import sys

import numpy as np

import spmcmc

library, data, output = sys.argv[1:]
model = spmcmc.from_stan(library, data)
variables = model.sample(40, seed=5).variables
thinned = model.thin({name: values[None] for name, values in variables.items()}, 10)
columns = np.hstack([values.reshape(40, -1, order="F") for values in variables.values()])
np.append(columns, thinned.draw).tofile(output)
