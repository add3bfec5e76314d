"""A refusal names the argument, its value and what is allowed."""

import re

import numpy as np
import pytest

import revanneal as ra
from revanneal import finite

MODEL, PATH = ra.TwoPatternModel(3, 0.5, 0.2), ra.Schedule.sqrt()


def snapshots(value):
    return finite.evolve(MODEL, ra.SRA, PATH, 1, 5, samples=3, snapshots=value).snapshots


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ra.Protocol("1"), "thermal_fraction must be a finite number in [0, 1], got '1'"),
        (lambda: ra.Bath(True), "rate must be a finite number in [0, inf), got True"),
        (lambda: ra.TwoPatternModel("3", 0, 0), "p must be an integer >= 2, got '3'"),
        (lambda: PATH("a"), "f must be real numbers, finite and in [0, 1], got 'a'"),
        (lambda: PATH(None), "f must be real numbers, finite and in [0, 1], got None"),
        (lambda: snapshots("no"), "snapshots must be True or False, got 'no'"),
        (lambda: ra.laboratory(live=2), "live must be True, False or None, got 2"),
    ],
)
def test_a_value_of_the_wrong_type(call, message):
    with pytest.raises(TypeError, match=re.escape(message)):
        call()


def test_numpys_values_will_do():
    assert ra.Protocol(np.array(0.5)) == ra.Protocol(0.5)
    assert [len(snapshots(k)) for k in (np.False_, np.True_, 0, 1, 2)] == [0, 3, 0, 3, 3]
