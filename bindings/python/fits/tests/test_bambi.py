"""Bambi's models and fits."""

import bambi as bmb
import numpy as np
import pandas as pd
import pytest

import spmcmc

RNG = np.random.default_rng(1)
GROUP = np.repeat(np.arange(6), 15)
DATA = pd.DataFrame({"g": GROUP.astype(str), "x": RNG.normal(5, 1, 90)})
DATA["kind"] = RNG.choice(["a", "b", "c"], 90)
DATA["y"] = RNG.normal(1 + 2 * DATA["x"] + RNG.normal(size=6)[GROUP])


def multilevel():
    model = bmb.Model("y ~ x + kind + (kind|g)", DATA)
    model.set_alias({"x": "slope"})
    return model


def categorical():
    return bmb.Model("kind ~ x + y + (1|g)", DATA, family="categorical")


def distributional():
    return bmb.Model(bmb.Formula("y ~ x", "sigma ~ x"), DATA)


@pytest.mark.filterwarnings("ignore::spmcmc.SamplingWarning")
@pytest.mark.parametrize("make", [multilevel, categorical, distributional])
def test_points_mean_what_bambis_own_fits_mean(make):
    """Bambi's predictions from our variables are those of the PyMC model at our coordinates."""
    bambi = make()
    model = spmcmc.from_pymc(bambi)
    x = model.x0 + RNG.normal(0, 0.1, (8, len(model.x0)))
    variables = model.constrain(x)
    assert not any(name.endswith("_offset") for name in [*variables, *model.parameters])
    fit = model.thin({name: variables[name] for name in model.parameters}, 4)
    np.testing.assert_allclose(fit.unconstrained_points, x[fit.draw], atol=1e-9)
    parent = bambi.family.likelihood.parent
    predicted = bambi.predict(fit.to_arviz(), inplace=False).posterior[parent]
    np.testing.assert_allclose(predicted[0], fit.variables[parent], atol=1e-9)


def test_a_fit_without_its_offsets_is_thinned():
    bambi = bmb.Model("y ~ x + (1|g)", DATA)
    data = bambi.fit(500, 500, chains=2, cores=1, random_seed=1, progressbar=False)
    with_model, without = spmcmc.from_pymc(bambi).thin(data, 30), spmcmc.thin_fit(data, 30)
    assert np.isfinite(spmcmc.ksd(with_model))
    for fit in with_model, without:
        for name in "Intercept", "x", "1|g":
            drawn = data.posterior[name].values
            np.testing.assert_allclose(fit.variables[name], drawn[fit.chain, fit.draw])
        predicted = bambi.predict(fit.to_arviz(), inplace=False).posterior["mu"]
        assert predicted.shape == (1, 30, 90)
    with pytest.raises(ValueError, match="the Bambi model itself"):
        spmcmc.from_pymc(bambi.backend.model).thin(data, 30)
