"""Extending, ask and tell, checkpoints, and what is left after an error."""

import copy

import numpy as np
import pytest
from targets import QUICK, X0, Counted, assert_same, grad, joint, log_density, quick

import spmcmc


class ModelError(Exception):
    pass


def test_a_run_is_extended_without_repeating_an_evaluation():
    density = Counted(log_density)
    sampler = spmcmc.Sampler(density, X0, grad=grad, seed=1)
    assert len(sampler.run(50)) == 50
    fit = sampler.run(400)
    assert (len(fit), sampler.n, sampler.dim) == (400, 400, 2)
    assert fit.n_density_evals == len(density.calls) == len(np.unique(density.calls, axis=0))


@pytest.mark.parametrize(
    ("mode", "density", "gradient"),
    [("separate", log_density, grad), (True, joint, True), (None, log_density, None)],
)
def test_ask_and_tell_give_the_points_of_a_run(mode, density, gradient):
    sampler = spmcmc.Sampler(None, X0, grad=mode, chains=3, **QUICK)
    while batch := sampler.ask(20):
        sampler.tell(
            log_density(batch.points) if batch.need_density else None,
            grad(batch.points) if batch.need_gradient else None,
        )
    assert_same(sampler.result(), quick(density, grad=gradient, chains=3))


def test_a_refused_tell_leaves_the_batch_open():
    sampler = spmcmc.Sampler(None, X0, grad=True, **QUICK)
    with pytest.raises(ValueError, match="call ask first"):
        sampler.tell([0.0], [[0.0, 0.0]])
    with pytest.raises(ValueError, match="first ask needs n"):
        sampler.ask()
    with pytest.raises(ValueError, match="run needs a log_density"):
        sampler.run(20)
    points = sampler.ask(20).points
    with pytest.raises(ValueError, match="gradients"):
        sampler.tell(log_density(points))
    with pytest.raises(ValueError, match="log_density must have length"):
        sampler.tell(np.zeros(len(points) + 1), grad(points))
    np.testing.assert_array_equal(sampler.ask().points, points)
    while batch := sampler.ask():
        sampler.tell(*joint(batch.points))
    assert_same(sampler.result(), quick(joint, grad=True))


@pytest.mark.parametrize("error", [ModelError("solver failed"), KeyboardInterrupt(), SystemExit(3)])
@pytest.mark.parametrize("vectorized", [False, True])
def test_an_exception_comes_out_as_itself_and_loses_nothing(error, vectorized, clean):
    density = Counted(log_density, fail_at=None, error=error)
    quick(density, vectorized=vectorized)
    density.fail_at, density.calls = len(density.calls) - 20, []
    with pytest.raises(type(error)) as caught:
        quick(density, vectorized=vectorized)
    assert caught.value is error
    assert caught.value.__context__ is None
    assert caught.traceback[-1].name == "__call__"

    with pytest.warns(spmcmc.SamplingWarning):
        so_far = spmcmc.last_sampler().result()
    assert 10 < len(so_far) < 20
    np.testing.assert_array_equal(so_far.points, clean.points[: len(so_far)])
    assert_same(spmcmc.last_sampler().run(20), clean)


def test_a_callback_may_use_the_library_but_not_its_own_sampler(clean):
    assert_same(quick(lambda x: log_density(x) + 0 * spmcmc.energy_distance(x, x)), clean)
    sampler = spmcmc.Sampler(lambda x: sampler.result(), X0)
    with pytest.raises(RuntimeError, match=r"another call|busy|callback"):
        sampler.run(5)


def test_a_saved_sampler_goes_on_as_the_original(tmp_path):
    sampler = spmcmc.Sampler(log_density, X0, grad=grad, **QUICK)
    first = sampler.run(10)
    sampler.save(tmp_path / "run")
    assert_same(spmcmc.Sampler.load(tmp_path / "run").result(), first)
    loaded = spmcmc.Sampler.load(tmp_path / "run", log_density, grad=grad, names=["a", "b"])
    assert_same(loaded.run(30), sampler.run(30))
    assert loaded.result().names == ["a", "b"]
    with pytest.raises(ValueError, match="gradient"):
        spmcmc.Sampler.load(tmp_path / "run", log_density).run(30)
    with pytest.raises(TypeError, match=r"save\(\)"):
        copy.deepcopy(sampler)


def test_the_same_call_resumes_from_its_checkpoint(tmp_path, clean):
    failing = Counted(log_density, fail_at=clean.n_density_evals - 30, error=ModelError())
    with pytest.raises(ModelError):
        quick(failing, checkpoint=tmp_path / "run")
    resumed = Counted(log_density)
    assert_same(quick(resumed, checkpoint=tmp_path / "run"), clean)
    assert len(resumed.calls) < 40


def test_a_bad_checkpoint_is_refused_and_left_alone(tmp_path):
    path = tmp_path / "run"
    quick(checkpoint=path)
    saved = path.read_bytes()
    with pytest.raises(ValueError, match="seed"):
        quick(checkpoint=path, seed=2)
    with pytest.raises(ValueError, match="checkpoint"):
        quick(lambda x: 2 * log_density(x), grad=lambda x: 2 * grad(x), checkpoint=path)
    assert path.read_bytes() == saved
    path.write_bytes(saved[:-9])
    with pytest.raises(ValueError, match=r"damaged|checksum"):
        quick(checkpoint=path)
    assert path.read_bytes() == saved[:-9]
    with pytest.raises(OSError, match="missing"):
        spmcmc.Sampler.load(tmp_path / "missing")
