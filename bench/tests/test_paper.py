"""The paper's results, and that the commands which show them run."""

import numpy as np
import pytest
from matplotlib.image import imread

import spmcmc
from bench.reproduce import igarch
from bench.reproduce.__main__ import main as reproduce
from bench.reproduce.protocol import each_seed, median
from examples import igarch as demo

pytestmark = pytest.mark.filterwarnings("ignore::spmcmc.SamplingWarning")


def numpy_ksd(x, s, preconditioner):
    a = np.linalg.inv(preconditioner)
    r = x[:, None] - x
    ar = r @ a
    q = 1 + (r * ar).sum(-1)
    k0 = (
        s @ s.T / q**0.5
        + (np.trace(a) + (ar * (s[:, None] - s)).sum(-1)) / q**1.5
        - 3 * (ar**2).sum(-1) / q**2.5
    )
    return np.sqrt(k0.mean())


def test_the_papers_method_reaches_its_ksd_on_igarch():
    setup = igarch.paper_setup()
    fits = each_seed(setup.sp_mcmc("rwm", "infl"), 1000, 5)
    assert median(lambda fit: fit.ksd, fits) <= 9
    points = fits[0].points
    want = numpy_ksd(points, setup.target.grad(points), setup.preconditioner)
    assert fits[0].ksd == pytest.approx(want, rel=1e-8)


@pytest.mark.parametrize(
    ("name", "authors_ksd"), [("MALA", 24.2), ("RWM", 21.0), ("SP", 7.9), ("SP-RWM LAST", 8.1)]
)
def test_the_others_are_near_the_authors_ksd_on_igarch(name, authors_ksd):
    setup = igarch.paper_setup()
    assert median(setup.ksd, each_seed(setup.comparison(1000)[name], 1000, 5)) <= 1.5 * authors_ksd


def test_the_default_has_a_fifth_of_the_papers_best_energy_distance():
    fits = each_seed(igarch.paper_setup().default(), 1000, 5)
    for fit in fits:
        assert fit.n_density_evals - fit.diagnostics["n_warmup_evals"] <= 5000
    assert median(igarch.energy_distance, fits) <= 1.8e-6


@pytest.mark.parametrize(
    ("baseline", "options"),
    [
        (spmcmc.mcmc, {}),
        (spmcmc.stein_points, {}),
        (spmcmc.stein_points, {"rule": "herding"}),
        (spmcmc.med, {}),
        (spmcmc.svgd, {}),
    ],
)
def test_each_baseline_works_untuned(baseline, options):
    mean, sd = np.array([10.0, -3.0]), np.array([0.01, 50.0])

    def joint(x):
        z = (x - mean) / sd
        return -z @ z / 2, -z / sd

    z = (baseline(joint, mean + 2 * sd, 200, grad=True, seed=1, **options).points - mean) / sd
    assert z.shape == (200, 2)
    assert z.mean(axis=0) == pytest.approx([0, 0], abs=0.3)
    assert z.std(axis=0) == pytest.approx([1, 1], abs=0.3)


def test_the_demo_finds_the_posterior_mean(tmp_path, capsys):
    demo.main([str(tmp_path / "igarch.png")])
    assert "theta1 = 0.0155, theta2 = 0.110" in capsys.readouterr().out
    assert imread(tmp_path / "igarch.png").std() > 0


def test_a_small_reproduction_draws_every_figure(tmp_path, capsys):
    reproduce([str(tmp_path), "--small"])
    figures = list(tmp_path.glob("paper-*.png"))
    assert len(figures) == 6
    assert all(imread(figure).std() > 0 for figure in figures)
    assert capsys.readouterr().out.count("| default |") == 6
