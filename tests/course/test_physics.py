"""The model solutions are right, each name gets a well-posed problem, and the checks help."""

import functools

import matplotlib.pyplot as plt
import numpy as np
import pytest

import revanneal as ra
from course.students import parameters

ONE, TWO, THREE = "1-landscape", "2-dynamics", "3-fair-test"
KEY = "a key"

pytestmark = [pytest.mark.slow, pytest.mark.any_seed]  # nbformat draws ids for new cells


@pytest.fixture(scope="module")
def finished(solved, run):
    """The names in Ada's solved notebook, after all its checks, with its pictures as "shown"."""
    plt.switch_backend("agg")

    @functools.cache
    def finished(assignment):
        shown = []
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(plt, "show", lambda: shown.append(plt.gcf()))
            work = run(solved(assignment, "Ada", KEY), whole=True)
        plt.close("all")
        return work | {"shown": shown}

    return finished


def each_student(assignment, work, count):
    """The names of `work`, with the parameters of one student after another."""
    for k in range(count):
        own = dict(work)
        exec(parameters(assignment, f"Student {k}", KEY), own)
        yield own


def test_each_student_has_a_barrier_and_two_corridors(finished):
    work = finished(ONE)
    jump_along = work["jump_along"]
    for own in each_student(ONE, work, 30):
        p, alpha, x = mine = own["mine"]
        level = 2 * x / (2 * x + (1 - alpha) * (1 - (1 - 2 * x) ** p))
        assert jump_along(mine, work["ara_bowl"], 0) == pytest.approx((level, 2 * x), abs=1e-5)
        for bowl in work["ara_bowl"], work["sra_bowl"]:
            # The model solution looks for the edges between these three lines.
            below, inside, above = (jump_along(mine, bowl, lam)[1] for lam in (0.2, 0.68, 1))
            assert inside < 0.05 < min(below, above)


def test_each_student_has_a_race_that_sra_wins(finished):
    work = finished(TWO)
    error, ara, sra = work["final_error"], work["ara_move"], work["sra_move"]
    for own in each_student(TWO, work, 30):
        mine, tau = own["mine"], own["my_tau"]
        assert (1 - 2 * mine.x) ** (mine.p - 1) > mine.alpha  # the guess is no trap
        assert 5e-4 < error(mine, sra, tau) < error(mine, ara, tau) / 5
        assert error(mine, sra, 2) > 1e-3 > error(mine, sra, 9)


def test_each_student_can_resolve_the_worth_of_the_guess(finished):
    work = finished(THREE)
    over = {rival: np.divide(*work[f"over_{rival}"]) for rival in ("scratch", "placebo", "reheat")}
    assert min(over["scratch"], over["placebo"]) > 3 > over["reheat"]
    for own in each_student(THREE, work, 12):  # at one good knob, to spare the tuning
        problems = work["make_problems"](own["mine"], 1, count=len(work["test"].guess))
        lead, error = work["lead"](work["sra"](problems, 0.7), work["scratch"](problems, 0.7))
        assert lead > 3 * error


@pytest.mark.parametrize("protocol", [ra.ARA, ra.SRA], ids=["ara", "sra"])
def test_the_model_solutions_agree_with_the_package(protocol, finished):
    which = "ara" if protocol is ra.ARA else "sra"
    work = finished(ONE)
    mine, bowl = work["mine"], work[f"{which}_bowl"]
    model = ra.TwoPatternModel(*mine)
    point = 0.3, 0.6, 0.5, -0.1
    assert work["landscape"](mine, bowl, *point) == pytest.approx(
        ra.landscape(model, protocol, *point)
    )
    low, high = work[f"{which}_corridor"]
    for lam, jumps in (low - 0.02, 1), (low + 0.02, 0), (high - 0.02, 0), (high + 0.02, 1):
        line = ra.Schedule.through([(0, lam), (1, lam)])
        assert len(ra.transitions(model, protocol, line)) == jumps

    work = finished(TWO)
    exact = ra.evolve(
        ra.TwoPatternModel(*work["mine"]), protocol, ra.Schedule.sqrt(), work["my_tau"]
    )
    assert work[f"{which}_error"] == pytest.approx(exact.delta_m, rel=2e-3)


@pytest.mark.parametrize(("assignment", "count"), [(ONE, 3), (TWO, 3), (THREE, 2)])
def test_a_solved_notebook_passes_and_draws_its_pictures(assignment, count, finished):
    shown = finished(assignment)["shown"]
    assert len(shown) == count
    lines = [line for figure in shown for ax in figure.axes for line in ax.lines]
    assert lines and all(np.isfinite(line.get_xydata()).all() for line in lines)


@pytest.mark.parametrize(
    ("assignment", "task", "old", "new", "complaint"),
    [
        (ONE, "energy", "- alpha * (m_u", "+ alpha * (m_u", "alpha times as deep"),
        (ONE, "bowls", "np.log(chances)", "np.log2(chances)", "exact free energy"),
        (ONE, "landscape", "- bias * (m_u - m_d)", "- bias * (m_u + m_d)", "from the bias"),
        (ONE, "landscape", "x * bowl(m_d / x)", "x * bowl(m_d)", "that of one spin"),
        (ONE, "landscape", "return s * energy(", "return energy(", "not feel the target"),
        (ONE, "jump", "np.abs(np.diff(m))", "np.diff(m)", "lose a jump of -0.3"),
        (TWO, "fields", "s * alpha * p *", "s * alpha *", "does not cost"),
        (TWO, "precess", "* np.cos(angle) + sideways * np.sin", "+ sideways * ", "length grows"),
        (TWO, "precess", "2 * size * dt", "size * dt", "turn at the rate"),
        (TWO, "relax", "np.tanh(ratio)", "np.tanh(ratio / 2)", "Boltzmann"),
        (TWO, "relax", "1 + np.exp(-2 * abs(ratio))", "1", "first attempt"),
        (TWO, "anneal", "in dt / 2, dt:", "in [dt]:", "first half step"),
        (TWO, "anneal", "in dt / 2, dt:", "in dt, dt:", "first half step"),
        (
            TWO,
            "anneal",
            "= mean_fields(model, s, lam, m_u, m_d)",
            "= mean_fields(model, s, lam, m_u / (1 - x), m_d / x)",
            "by its size",
        ),
        (
            TWO,
            "anneal",
            "= mean_fields(model, s, lam, m_u, m_d)",
            "= mean_fields(model, s, lam, m_u, -m_d)",
            "sign of its spin",
        ),
        (TWO, "anneal", "path((k + 0.5) / steps)", "path(k / steps)", "lag behind"),
        (THREE, "energy", "/ (2 * n)", "/ n", "energy of one"),
        (THREE, "sweep", "+ bias * guess[:, j]", "- bias * guess[:, j]", "reach the guess"),
        (
            THREE,
            "anneal",
            "= sweep(couplings, spins, guess",
            "= sweep(couplings, spins, spins",
            "back",
        ),
        (THREE, "lead", "gains.std(ddof=1)", "gains.std()", "scatter more"),
        (
            THREE,
            "trial",
            "method(training, knob).mean()))",
            "method(test, knob).mean()))",
            "saw the test",
        ),
    ],
)
def test_a_check_names_a_typical_mistake(assignment, task, old, new, complaint, solved, run):
    notebook = solved(assignment, "Ada", KEY, (old, new))
    work = run(notebook, until=task)
    (check,) = (cell for cell in notebook.cells if cell.id == f"check-{task}")
    with pytest.raises(AssertionError, match=complaint):
        exec(check.source, work)
