"""CmdStanPy's fits, of the program that test-brms.R leaves compiled."""

import os
from pathlib import Path

import cmdstanpy
import numpy as np

import spmcmc


def test_draw_numbers_are_the_rows_of_stan_variable():
    folder = Path(os.environ["KEPT_FITS"])
    run = cmdstanpy.CmdStanModel(exe_file=folder / "slopes").sample(
        str(folder / "slopes.json"),
        chains=2,
        iter_warmup=300,
        iter_sampling=400,
        save_warmup=True,
        seed=1,
    )
    fit = spmcmc.thin_fit(run, 20, focus=["sigma", "sd_1[2]"])
    for name, values in run.stan_variables().items():
        np.testing.assert_array_equal(fit.variables[name], values[fit.diagnostics["indices"]])
    columns = [run.column_names.index(name) for name in fit.names]
    np.testing.assert_array_equal(fit.points, run.draws()[fit.draw, fit.chain][:, columns])
    spread = run.stan_variable("sd_1")[:, 1]
    assert abs(fit.variables["sd_1"][:, 1].mean() - spread.mean()) < 0.07 * spread.std()
