"""Errors and warnings name a parameter by its name, where it has one."""

import numpy as np
import pandas as pd
import pytest

import spmcmc

START = {"mu": 1.0, "sigma": 1.0}
DRAWS = pd.DataFrame(np.random.default_rng(1).normal(size=(400, 3)), columns=["lp__", *START])


def normal(x):
    return -x @ x / 2, -x


def sample(x0=START, model=normal, **options):
    return spmcmc.sample(model, x0, 10, grad=True, seed=1, **options)


def spoilt(value):
    return DRAWS.assign(sigma=DRAWS["sigma"].where(DRAWS.index != 5, value))


@pytest.mark.parametrize(
    "call",
    [
        lambda: sample(bounds=[None, (2, 3)]),
        lambda: sample([1, 1], names=list(START), bounds=[None, (3, 2)]),
        lambda: sample({"mu": 1, "sigma": np.nan}),
        lambda: sample(periodic="sigma"),
        lambda: sample(model=lambda x: (0, [0, np.nan])),
        lambda: sample(model=lambda x: (0, [np.nan, np.nan]), bounds=[(1, 1), None]),
        lambda: spmcmc.thin(DRAWS.assign(sigma=2.0), -DRAWS, 5),
        lambda: spmcmc.thin(spoilt(np.inf), None, 5),
        lambda: spmcmc.ksd(DRAWS, spoilt(np.nan)),
        lambda: spmcmc.ksd_test(spoilt(np.nan), DRAWS),
        lambda: spmcmc.energy_distance(DRAWS, spoilt(np.nan)),
    ],
)
def test_an_error_names_the_parameter(call):
    with pytest.raises(ValueError, match=r'(parameter|column) "sigma"'):
        call()


def test_warnings_name_parameters_also_after_loading(tmp_path):
    def wrong(x):
        return -x @ x / 2, x * [-3, -1, -3]

    names, path = ["a1", "b", "parameter 1"], tmp_path / "run"
    expected = 'parameters "a1", "parameter 1"'
    with pytest.warns(spmcmc.SamplingWarning):
        fit = sample([1, 1, 1], wrong, names=names, max_evals=1500, checkpoint=path)
    with pytest.warns(spmcmc.SamplingWarning):
        loaded = spmcmc.Sampler.load(path, names=names).result()
    assert expected in fit.warnings[0].message
    assert expected in loaded.warnings[0].message


def test_warnings_about_draws_name_the_column():
    drifting = DRAWS.assign(sigma=np.linspace(0, 1, len(DRAWS)))
    with pytest.warns(spmcmc.SamplingWarning, match='In column "sigma"'):
        spmcmc.thin(drifting, None, 5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sample([1, 1], bounds=[None, (2, 3)]), "parameter 1 is 1"),
        (lambda: sample(periodic=7), "names parameter 7"),
        (lambda: spmcmc.thin(spoilt(np.nan).to_numpy(), None, 5), "in column 2"),
        (lambda: spmcmc.thin(DRAWS, None, 5, focus=np.full((400, 2), np.nan)), "in place 0"),
        (lambda: spmcmc.thin(DRAWS, None, 5, weights=np.full(400, np.nan)), "in place 0"),
    ],
)
def test_what_has_no_name_keeps_its_number(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_the_models_own_words_are_left_alone():
    def failing(x):
        raise ValueError("parameter 1 is wrong")

    def cut(x):
        if x[1] < 0:
            raise FloatingPointError("parameter 1 is negative")
        return normal(x)

    with pytest.raises(ValueError, match="parameter 1 is wrong"):
        sample(model=failing)
    model = spmcmc.Model(cut, np.ones(2), lambda x: dict(zip(START, x.T, strict=True)), list(START))
    with pytest.warns(spmcmc.SamplingWarning, match='parameter "sigma".*parameter 1 is negative'):
        model.sample(50, seed=1)


@pytest.mark.parametrize(
    ("index", "name"), [(0, '"scale"'), (1, '"rising"'), (2, r'"rising\[1\]"'), (3, "3")]
)
def test_a_models_coordinate_is_named_for_what_it_moves(index, name):
    def constrain(x):
        rising = np.exp(x[:, 1:3]).cumsum(axis=1)
        return {"rising": rising, "scale": np.exp(x[:, 0]), "u": x[:, 3], "v": -x[:, 3]}

    model = spmcmc.Model(normal, np.zeros(4), constrain, ["rising", "scale", "u", "v"])
    with pytest.raises(ValueError, match=f"parameter {name} is 0"):
        model.sample(10, bounds=[(1, 2) if i == index else None for i in range(4)])
