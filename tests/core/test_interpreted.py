"""With NUMBA_DISABLE_JIT=1 every solver runs as plain Python, and agrees with its machine code."""

import inspect
import os
import subprocess
import sys

import dimod
import numpy as np
import pytest

import revanneal as ra
from revanneal import finite
from revanneal.phases import _tracing
from revanneal.sampling import SRASampler

MODEL, PATH = ra.TwoPatternModel(3, 0.5, 0.2), ra.Schedule.through([(0, 0), (0.4, 0.7), (1, 0)])
STIFF = ra.PolynomialModel({(3, 0): -1e6, (2, 1): -3e6, (1, 2): -3e6, (0, 3): -1e6}, 0.2)
RUN = {"path": PATH, "tau": 1, "samples": 3}


def sample(bqm, **options):
    record = SRASampler().sample(bqm, num_sweeps=4, seed=0, **options).record
    return np.c_[record.sample, record.energy]


CALLS = {
    "equilibrium": lambda: ra.equilibrium(MODEL, ra.ARA, 0.3, 0.7).m,
    "profile": lambda: ra.profile(MODEL, ra.Protocol(0.5), 0.3, 0.7, [0, 0.1]),
    "phase_diagram": lambda: ra.phase_diagram(MODEL, ra.SRA, 4).m,
    "a step that nothing limits": lambda: float(ra.has_corridor(STIFF, ra.SRA)),
    "ARA": lambda: ra.evolve(MODEL, ra.ARA, **RUN).m,
    "SRA": lambda: ra.evolve(MODEL, ra.SRA, tol=1e-4, **RUN).m,
    "bath": lambda: ra.evolve(MODEL, ra.Protocol(0.5), bath=ra.Bath(0.1), **RUN).m,
    "finite ARA": lambda: finite.evolve(MODEL, ra.ARA, n=5, **RUN).m,
    "finite SRA": lambda: finite.evolve(MODEL, ra.SRA, n=5, **RUN).m,
    "metropolis": lambda: finite.metropolis(MODEL, n=50, seed=0, **RUN).m,
    "reads": lambda: sample(dimod.generators.ran_r(1, 12, seed=0), num_reads=20, recombine=True),
    "bits": lambda: sample(dimod.generators.uniform(9, "BINARY", -1, 1, seed=0), order="random"),
}


@pytest.fixture(scope="module")
def interpreted(tmp_path_factory):
    file = tmp_path_factory.mktemp("interpreted") / "results.npz"
    plain = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    subprocess.run([sys.executable, __file__, file], env=plain, check=True, timeout=900)
    with np.load(file) as results:
        return dict(results)


@pytest.mark.slow
@pytest.mark.parametrize("name", CALLS)
def test_plain_python_gives_the_same_answer(name, interpreted):
    np.testing.assert_allclose(interpreted[name], CALLS[name](), rtol=0, atol=1e-8)


if __name__ == "__main__":
    assert inspect.isfunction(_tracing._march)
    np.savez(sys.argv[1], **{name: call() for name, call in CALLS.items()})
