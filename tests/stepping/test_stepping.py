"""The stepping on its own, with y' = −y for its physics."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import pytest
from helpers import orders
from hypothesis import given
from hypothesis import strategies as st

from fem_melt.stepping.clock import Instant
from fem_melt.stepping.control import Breakdown, Controller
from fem_melt.stepping.events import Event
from fem_melt.stepping.radau import radau


@dataclass
class Decay:
    size: float
    values: np.ndarray


def decay(scheme, start, size):
    stages = np.linalg.solve(np.eye(scheme.stages) + size * scheme.integral[1:, 1:], np.full(scheme.stages, start))
    return Decay(size, np.append(start, stages))


@pytest.mark.parametrize("stages", [2, 3, 4])
def test_the_order_is_twice_the_stages_less_one(stages):
    errors = [abs(decay(radau(stages), 1.0, 1 / n).values[-1] ** n - 1 / math.e) for n in (4, 8)]
    assert abs(orders(errors)[0] - (2 * stages - 1)) < 0.1


@given(st.floats(1e-3, 0.99), st.floats(1e-6, 100))
def test_a_step_ends_on_an_event(level, first_size):
    scheme, halt = radau(4), Event(lambda: None, lambda step: level - step.values, lambda step: 1e-9)
    controller, time, value, event = Controller(scheme, first_size, [halt], lambda step: math.inf), 0.0, 1.0, None
    while not event:
        step, event = controller.advance(
            lambda size, _, start=value: decay(scheme, start, size),
            lambda step: abs(step.values.dot(scheme.misfit)) / (1e-5 * step.values[0]),
            math.inf,
        )
        time, value = time + step.size, step.values[-1]
    assert abs(time + math.log(level)) < 1e-8


def test_a_step_that_cannot_be_solved_says_why():
    def attempt(size, guide):
        raise Breakdown("no way")

    with pytest.raises(Breakdown, match="no way"):
        Controller(radau(3), 1.0, [], lambda step: math.inf).advance(attempt, lambda step: 0.0, 1.0)


@given(st.floats(1, 1e6), st.lists(st.floats(1e-18, 1e-13), min_size=1, max_size=20))
def test_the_clock_keeps_femtoseconds_after_hours(start, steps):
    now = Instant(start)
    for step in steps:
        now = now.after(step)
    assert abs(Fraction(now.since(Instant(start))) / sum(map(Fraction, steps)) - 1) < 1e-12
