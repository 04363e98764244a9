import limits
import numpy as np
import pytest
from helpers import gap, tin
from scipy.integrate import quad

import fem_melt
from fem_melt.reference import asymptotics, diffuse


# Under Fourier's law the solid's boundary layer makes the first correction a square root.
@pytest.mark.parametrize(("model", "power"), [("fourier", 0.5), ("continuity", 1), ("jump", 1)])
def test_small_time(model, power):
    times, *gaps = limits.small_time(model)
    assert [limits.rate(times, each) for each in gaps] == pytest.approx([power, power], abs=0.15)


@pytest.mark.parametrize("model", ["continuity", "jump"])
def test_small_relaxation(model):
    gammas, *gaps = limits.small_relaxation(model)
    assert [limits.rate(gammas, each) for each in gaps] == pytest.approx([0.5, 0.5], abs=0.15)


@pytest.mark.parametrize("model", ["fourier", "continuity", "jump"])
def test_large_stefan(model):
    inverses, *gaps = limits.large_stefan(model)
    assert [limits.rate(inverses, each) for each in gaps] == pytest.approx([1, 1], abs=0.15)


@pytest.mark.parametrize("layer", ["step", "linear"])
def test_the_diffuse_model_tends_to_the_jump_law(layer):
    assert limits.rate(*limits.diffuse(layer)) == pytest.approx(1, abs=0.15)


def test_the_jump_enters_the_small_time_temperatures():
    case, depth = limits.scaled("jump", tau_ratio=1.5), 1e-6
    full = fem_melt.solve(case, rtol=1e-7, cells=24, stop_radius=1 - depth)
    assert gap(full.liquid.front_temperature[-1], (1.5 - 1) * depth) < 0.02  # N − θℓ
    assert gap(full.solid.front_temperature[-1], (-1.5 * 1.5 / 2 - 1) * depth) < 0.02  # −N τ_r/k_r − θℓ


def test_a_cooling_core_gives_heat_off():
    """The sign of q_s for large β, and the early R and q_l."""
    case = limits.scaled("continuity", beta=1e4)
    full, reduced = fem_melt.solve(case, rtol=1e-6, stop_radius=0.4), asymptotics.large_stefan(case)
    time = full.time_at(0.5)
    assert full.flux(time, 0.25) > 0
    assert gap(full.flux(time, 0.25), reduced.flux(time, 0.25)) < 0.05
    assert gap(full.flux(0.01, 1.0), -0.01 / 0.5) < 0.02
    assert gap(1 - full.radius_at(0.01), 0.01**2 / (2 * 0.5)) < 0.02


def test_the_jump_integral_for_any_layer():
    def k(phi):
        return 67 / 30 + (1 - 67 / 30) * phi**2

    def tau(phi):
        return 1 + 0.3 * np.sin(np.pi * phi)

    case, speed = tin(tau="100 ps", layer={"conductivity": k, "relaxation": tau}), -200.0

    def rise(low, high):
        return quad(lambda p: 58500 / 249 / (30 * k(p) / (7080 * 249 * 1e-10 * tau(p) * speed**2) - 1), low, high)[0]

    assert gap(diffuse.temperature_jump(case, speed), rise(0, 1)) < 1e-10
    np.testing.assert_allclose(
        diffuse.layer_profile(case, speed, [0.1, 0.8]), [rise(0.5, 0.1), rise(0.5, 0.8)], rtol=1e-9
    )
    with pytest.raises(fem_melt.InputError, match="wave speed"):
        diffuse.temperature_jump(case, -500.0)


def test_a_layer_is_an_interface_law_for_both_methods(jump):
    step = {"conductivity": lambda phi: 67 / 30 if phi < 0.5 else 1, "relaxation": lambda phi: 1}
    assert gap(fem_melt.solve(jump.case.replace(layer=step), at=[0.5]).melt_time, jump.melt_time) < 1e-6
    fem, fd = (fem_melt.solve(jump.case.replace(layer="linear"), method=m, stop_radius=0.5) for m in ("fem", "fd"))
    assert gap(fem.time_at(0.5), fd.time_at(0.5)) < 1e-4 < 1e-3 < gap(fem.time_at(0.5), jump.time_at(0.5))
