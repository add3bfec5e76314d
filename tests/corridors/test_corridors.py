import pickle

import numpy as np
import pytest

import revanneal as ra
from revanneal.corridors import _planning, _verdicts
from revanneal.phases._network import Network

REFERENCE = [
    (3, 0, 0.2745, 0.2967),
    (3, 0.6, 0.2575, 0.2677),
    (5, 0, 0.1165, 0.1448),
]


def quartic(kappa, x):
    cubic = {(3, 0): -1, (2, 1): -3, (1, 2): -3, (0, 3): -1}
    return ra.PolynomialModel(cubic | {(0, 4): -kappa / x**3}, x)


@pytest.mark.parametrize(("p", "alpha", "ara", "sra"), REFERENCE)
def test_reference_critical_x_and_that_it_is_sharp(p, alpha, ara, sra):
    for protocol, expected in ((ra.ARA, ara), (ra.SRA, sra)):
        x = ra.critical_x(p, alpha, protocol)
        assert x == pytest.approx(expected, abs=2e-3)
        assert ra.find_schedule(ra.TwoPatternModel(p, alpha, x + 1e-5), protocol) is None
        model = ra.TwoPatternModel(p, alpha, x - 2e-6)
        low, high, *_ = ra.critical_points(model, protocol)
        assert np.hypot(high.s - low.s, high.lam - low.lam) < 3e-3  # under a pixel at 256
        assert ra.transitions(model, protocol, ra.find_schedule(model, protocol)) == []


@pytest.mark.parametrize("protocol", [ra.ARA, ra.SRA])
@pytest.mark.parametrize("model", [(3, 0.5, 0.2), (3, 0.6, 0.25), (5, 0.9, 0.07), (2, 0.5, 0.4)])
def test_the_schedule_is_smooth_and_clear_and_reaches_the_ground_state(model, protocol):
    model = ra.TwoPatternModel(*model)
    path = pickle.loads(pickle.dumps(ra.find_schedule(model, protocol)))
    assert (path(0), path(1)[0], path.corners) == ((0, 0), 1, ())
    assert ra.transitions(model, protocol, path) == []
    s, lam = path(np.linspace(0, 1, 2001))
    assert np.abs(np.diff([s, lam], 2)).max() < 1e-4
    lines = ra.transition_lines(model, protocol)
    nearest = min(np.hypot(s[:, None] - c.s, lam[:, None] - c.lam).min() for c in lines)
    tip = lines[0].s[-1], lines[0].lam[-1]
    gap = min((np.hypot(c.s - tip[0], c.lam - tip[1]).min() for c in lines[1:]), default=0.2)
    assert nearest > 0.3 * gap  # the middle of the corridor would be 0.5
    assert ra.evolve(model, protocol, path, tau=3000).delta_m < 1e-5


def test_a_corridor_that_no_level_path_passes():
    model = ra.PolynomialModel({(5, 0): -4, (0, 2): -4, (0, 1): -0.5}, 0.2)
    lower, upper = ra.transition_lines(model, ra.SRA)
    assert upper.lam.min() < lower.lam.max()
    assert ra.transitions(model, ra.SRA, ra.find_schedule(model, ra.SRA)) == []


def test_temperature_as_a_third_control_includes_sra_and_can_beat_both():
    sliver, both_fail = ra.TwoPatternModel(3, 0.6, 0.265), quartic(0.2905, 0.25)
    assert ra.find_schedule(both_fail, ra.SRA) is None
    for model in (sliver, both_fail):
        assert ra.find_schedule(model, ra.ARA) is None
        path = ra.find_schedule(model, ra.ARA, vary_temperature=True)
        assert path.temperature(0.5) > 0
        assert ra.transitions(model, ra.ARA, path) == []
        with pytest.raises(ValueError, match="no temperature"):
            ra.evolve(model, ra.ARA, path, tau=1)
    closed = ra.TwoPatternModel(3, 0.6, 0.27)
    assert ra.find_schedule(closed, ra.ARA, vary_temperature=True) is None


def test_models_without_an_ordinary_answer():
    assert ra.find_schedule(ra.TwoPatternModel(3, 0.5, 0), ra.ARA)(1)[0] == 1
    assert ra.find_schedule(ra.TwoPatternModel(3, 0.5, 0.5), ra.ARA) is None
    assert ra.critical_x(2, 0.5, ra.SRA) == 0.5
    with pytest.raises(ValueError, match="one ground state nearest"):
        ra.find_schedule(ra.TwoPatternModel(2, 0.5, 0.5), ra.ARA)
    with pytest.raises(ValueError, match="alpha must be"):
        ra.critical_x(3, 1.0, ra.ARA)


def test_a_corridor_that_reopens_is_reported(monkeypatch):
    monkeypatch.setattr(_verdicts, "_is_open", lambda model, *_: not 0.11 < model.x < 0.47)
    with pytest.warns(RuntimeWarning, match="reopens at x=.0.48"):
        assert ra.critical_x(3, 0, ra.ARA) == pytest.approx(0.11, abs=1e-6)


@pytest.mark.parametrize("protocol", [ra.ARA, ra.SRA])
@pytest.mark.parametrize("x", [1e-7, 1e-6, 1e-5])
def test_a_schedule_is_found_for_an_almost_perfect_guess(x, protocol):
    model = ra.TwoPatternModel(3, 0.5, x)
    assert ra.transitions(model, protocol, ra.find_schedule(model, protocol)) == []


def test_a_heated_corridor_that_ends_in_the_paramagnet_is_reported(recwarn):
    model = ra.TwoPatternModel(5, 0.9, 0.2)
    with pytest.warns(RuntimeWarning, match="temperature=2.*paramagnet"):
        assert ra.has_corridor(model, ra.ARA, temperature=2)
    assert ra.has_corridor(ra.TwoPatternModel(3, 0.6, 0.262), ra.ARA, temperature=0.4)
    assert ra.has_corridor(ra.TwoPatternModel(2, 0, 0.1), ra.SRA, temperature=1.9)  # melts at 2
    assert not recwarn


@pytest.mark.parametrize("closure", [0.1, 0.3, 0.6, None])
def test_a_sketch_that_is_wrong_or_fails_does_not_change_critical_x(monkeypatch, closure):
    def is_open(model, protocol, sketch):
        if sketch and closure is None:
            raise ra.ConvergenceError("lost")
        return model.x < (closure if sketch else 0.2101)

    monkeypatch.setattr(_verdicts, "_is_open", is_open)
    assert ra.critical_x(3, 0, ra.ARA) == pytest.approx(0.2101, abs=1e-6)


@pytest.mark.parametrize("protocol", [ra.ARA, ra.SRA])
def test_sketches_give_the_verdicts_of_the_exact_lines(protocol):
    rng = np.random.default_rng(0)
    for _ in range(100):
        model = ra.TwoPatternModel(rng.integers(2, 10), rng.uniform(0, 1), rng.uniform(0, 0.5))
        assert _verdicts._is_open(model, protocol, True) == ra.has_corridor(model, protocol), model


@pytest.mark.parametrize("protocol", [ra.ARA, ra.SRA])
@pytest.mark.parametrize(
    "model",
    [
        ra.PolynomialModel({(0, 6): -4.9e6, (2, 0): -420}, 0.16),  # four ground states
        ra.PolynomialModel({(0, 2): -1}, 0.2),  # no m_u: two valleys of them
        ra.PolynomialModel({(0, 1): -1}, 0.2),
        ra.PolynomialModel({(3, 0): -1}, 0.2),
        *(ra.TwoPatternModel(3, 0.5, x) for x in (1e-7, 1e-6, 1e-5)),
    ],
    ids=repr,
)
def test_where_there_is_a_corridor_there_is_a_schedule(model, protocol):
    assert ra.has_corridor(model, protocol)
    path = ra.find_schedule(model, protocol)
    assert (path(0), path(1)[0]) == ((0, 0), 1)
    assert ra.transitions(model, protocol, path) == []


@pytest.mark.parametrize(("p", "alpha"), [(2, 0.3), (3, 0), (3, 0.5), (5, 0.9)])
def test_an_empty_group_sets_no_pace(p, alpha):
    """At x = 0, time spent waiting for group d to turn over would be lost to the real spins."""
    model = ra.TwoPatternModel(p, alpha, 0)
    assert ra.evolve(model, ra.ARA, ra.find_schedule(model, ra.ARA), 30).delta_m < 2e-7


def test_a_line_that_the_survey_missed_is_found_and_avoided(monkeypatch):
    model, blank = ra.TwoPatternModel(3, 0.5, 0.2), []
    monkeypatch.setattr(_planning, "survey", lambda k, _: blank.append(Network(k)) or blank[-1])
    path = ra.find_schedule(model, ra.ARA)
    assert blank[0].lines and ra.transitions(model, ra.ARA, path) == []
    assert ra.find_schedule(ra.TwoPatternModel(5, 0.9, 0.2), ra.ARA) is None
