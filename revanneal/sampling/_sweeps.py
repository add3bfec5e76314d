"""Metropolis sweeps: one read at a time, or many side by side in vector lanes.

The two kernels make the same decisions, bit for bit, so `sweep_singly` is the definition of what
`lane_sweeper` does. Local fields are integers (see `_couplings`), so that their sums are exact in
any order.

A flip is accepted if u < exp(-ΔE / T), with u uniform in [0, 1). The first 16 bits of u nearly
always decide, against a rough exponential. The few close calls get 53 more bits and the true
exponential, so the rough one leaves no trace in the statistics.

The *cost* of a flip is ΔE / T in units of ln(2) / 2048, so that it is accepted with probability
2^(-cost / 2048). Sweep t has cost = -coupling[t] σ_j field_j + bias[t] σ_j a_j.
"""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba import float32, int8, int16, int64, uint16, uint32, uint64
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from .._core.checks import FloatArray
from .._core.runtime import inline, kernel, lean
from ._couplings import Rows, Sites
from ._vectors import Lanes, bits, clip, count_ones, lane, load, spread, store, traced, where

#: The cost of a flip with ΔE = T.
COST_OF_KT = 2048 / math.log(2)
#: The cost charged for a flip with ΔE = 0 in sequential order: it is taken 31 times in 32.
TIE_COST = round(COST_OF_KT * math.log(32 / 31))
#: A flip this costly needs the first 16 bits of u to be zero.
_PROHIBITIVE = 2**15 - 1

_TAYLOR = np.array([1 / math.factorial(k) for k in range(6, -1, -1)])
_POWERS = np.append(2.0 ** (16 - np.arange(70 * 32) / 32), 0.0)  # u has 69 bits
# If k / 1024 <= u < (k + 1) / 1024, a cost over _LIMITS[k] is refused and one under
# _LIMITS[k + 1] is accepted, give or take the rounding of the table.
_LIMITS = np.append(np.inf, -2048 * np.log2(np.arange(1, 1025) / 1024)).astype(np.float32)


class Blocks(NamedTuple):
    """Reads, packed into the lanes of blocks."""

    spins: NDArray[np.int8]  # [block, site, lane]: 0 for up, and -1 for down
    marked: NDArray[np.int8]  # likewise
    streams: NDArray[np.uint64]  # [block, word, generator]: the states of SFC64
    salts: NDArray[np.uint64]  # [block, lane]: they seed the further bits of a close call
    draws: NDArray[np.uint16]  # [block, site of a stretch, lane]: room for the lanes' draws
    packed: NDArray[np.int32]  # [block, word, lane]: room for the spins as bits


class Task(NamedTuple):
    """One sweep of the blocks `first` to `last` - 1 for each entry of `coupling` and `bias`."""

    first: int
    last: int
    coupling: FloatArray
    bias: FloatArray
    clock: int  # the sweeps made before


@traced
def _sfc64(a: Lanes, b: Lanes, c: Lanes, count: Lanes) -> tuple[Lanes, ...]:
    """One step of the generator SFC64, on integers or vectors: the output, then the new state."""
    word = a + b + count
    return word, b ^ (b >> 11), c + (c << 3), ((c << 24) | (c >> 40)) + word, count + 1


@inline
def _rates(coupling: float, bias: float) -> tuple[np.float32, np.float32]:
    """Both factors of the cost in single precision; near T = 0 they shrink together to fit."""
    largest = coupling if coupling > bias else bias
    while largest > 1e15:  # as an `if`, it would divide at every site
        coupling, bias = coupling / largest * 1e15, bias / largest * 1e15
        largest = coupling if coupling > bias else bias
    return float32(-coupling), float32(bias)


@traced
def _charge_ties(cost: Lanes) -> Lanes:
    """Multiply the acceptance by 2^((|cost| - TIE_COST) / 2048) where |cost| < TIE_COST.

    A sequential sweep that takes every free flip is not ergodic: on a ring, for one, domain walls
    chase each other for ever. The factor is even in ΔE, so detailed balance still holds.
    """
    return clip(cost, low=clip(cost, high=0) + TIE_COST)


@inline
def _odds(cost: float) -> float:
    """2^(16 - cost / 2048) in double precision.

    A call to the C library here would push the lanes' state out of the registers on every step.
    """
    steps = 0.0 if cost < 0 else cost / 64 if cost < 70 * 2048 else 70.0 * 32
    whole = np.uint32(steps)
    x, total = (whole - steps) * (math.log(2) / 32), 0.0
    for term in _TAYLOR:
        total = total * x + term
    return total * _POWERS[whole]


@inline
def _accepts(cost: float, draw: Any, salt: Any) -> bool:
    """The exact decision. `draw` starts u, and the hash of `salt` (SplitMix64) continues it."""
    z = salt * uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> uint64(27))) * uint64(0x94D049BB133111EB)
    rest = int64((z ^ (z >> uint64(31))) >> uint64(11)) * 2.0**-53
    return rest < _odds(cost) - draw


@kernel
def sweep_singly(rows: Rows, blocks: Blocks, task: Task, shuffle: bool) -> None:
    """Sweep blocks of one read each, updating the neighbours' fields after every flip.

    With `shuffle`, every step picks its site at random.
    """
    starts, neighbours, pushes, all_up, units, _ = rows
    spins, marked, streams, salts, _, _ = blocks
    first, last, coupling, bias, clock = task
    n = len(all_up)
    fields = np.empty(n, np.int64)
    for read in range(first, last):
        state, marks = spins[read], marked[read]
        for i in range(n):
            fields[i] = all_up[i]
        for i in range(n):
            if load(state, i, 1):
                for k in range(starts[i], starts[i + 1]):
                    fields[neighbours[k]] += pushes[k]
        a, b = streams[read, 0, 0], streams[read, 1, 0]
        c, count = streams[read, 2, 0], streams[read, 3, 0]
        quarter = uint64(0 if shuffle else 16 * (read % 4))
        for t in range(len(coupling)):
            coupling_now, bias_now = coupling[t], bias[t]
            for step in range(n):
                word, a, b, c, count = _sfc64(a, b, c, count)
                site = uint64(int64(word >> uint64(16)) * 2.0**-48 * n) if shuffle else uint64(step)
                slope, pull = _rates(coupling_now * units[site], bias_now)
                down = load(state, site, 1)
                spin = down | 1
                cost = float32(spin * fields[site]) * slope
                if bias_now:
                    cost += float32((down ^ load(marks, site, 1)) | 1) * pull
                draw = uint16(word >> quarter)
                bracket = int64(draw >> 6)
                if cost <= _LIMITS[bracket] + float32(0.01):
                    cost = cost if shuffle else _charge_ties(cost)
                    sure = cost <= _LIMITS[bracket + 1] - float32(0.01)
                    if sure or _accepts(
                        cost, draw, salts[read, 0] + uint64((clock + t) * n + step)
                    ):
                        store(state, site, int8(~down))
                        for k in range(starts[site], starts[site + uint64(1)]):
                            fields[neighbours[k]] += spin * pushes[k]
        streams[read, 0, 0], streams[read, 1, 0] = a, b
        streams[read, 2, 0], streams[read, 3, 0] = c, count


@traced
def _add_neighbour(field: Lanes, state: Lanes, site: Lanes, changes: Lanes, k: Lanes) -> Lanes:
    """Add entry k of a sparse row to the field, in the lanes where that `site` is down."""
    return field + (load(state, site, field.width).astype(field.dtype) & load(changes, k, 1))


@traced
def _add_word(field: Lanes, packed: Lanes, word: Lanes, changes: Lanes, k: Lanes) -> Lanes:
    """Add entry k of a dense row: one binary digit of the bonds to the 32 sites of a `word`."""
    signs, digits, shift = (load(changes, k.astype(int64) * 3 + column, 1) for column in range(3))
    return field - (count_ones((load(packed, word, field.width) ^ signs) & digits) << shift)


@traced
def _pack(packed: Lanes, site: Lanes, spin: Lanes) -> None:
    """Copy the spins of one site into its bit of ``packed[word, lane]``."""
    word, bit = load(packed, site >> 5, spin.width), site.like(1) << (site & 31)
    store(packed, site >> 5, word ^ ((word ^ spin) & bit))


@traced
def _cost(spin: Lanes, field: Lanes, slope: Lanes) -> Lanes:
    """The cost of a flip without the bias: slope σ field."""
    return ((field ^ spin) - spin).astype(float32) * slope


@traced
def _add_bias(cost: Lanes, spin: Lanes, mark: Lanes, pull: Lanes) -> Lanes:
    """The cost of a flip with the bias, which adds pull σ a."""
    return cost + where((spin ^ mark) < 0, pull * -1, pull)


def _times(x: Lanes, y: Lanes) -> Lanes:
    """The product of two vectors of 16-bit fractions."""
    return ((x.astype(uint32) * y) >> 16).astype(uint16)


@traced
def _rough_step(spin: Lanes, cost: Lanes, draws: Lanes) -> tuple[Lanes, Lanes]:
    """The new spins, and a bit for each call that is too close.

    A cubic stands in for 2^(-x) on [0, 1). It errs on the low side, by under a part in 1024.
    """
    whole = clip(cost, -_PROHIBITIVE, _PROHIBITIVE).astype(int16)
    level = clip(_charge_ties(whole), low=0).astype(uint16)
    fraction, odds = level << 5, level.like(2604)
    for coefficient in 15159, 45324, 65509:
        odds = level.like(coefficient) - _times(fraction, odds)
    odds >>= level >> 11
    return spin ^ (draws < odds), bits(draws - odds < (odds >> 10) + 2)


@functools.cache
def lane_sweeper(width: int, dense: bool, stretch: int) -> Callable[..., None]:
    """The sequential kernel for blocks of `width` reads, which sums each field afresh.

    It makes the draws for a `stretch` of sites in turn, and then visits those sites in `order`.
    With `dense` rows it keeps a copy of the spins packed as bits.
    """
    generators = width // 4  # each output is cut into the draws of four reads

    @kernel
    def sweep_lanes(rows: Rows, blocks: Blocks, task: Task, order: Sites) -> None:
        starts, neighbours, changes, all_up, units, _ = rows
        first, last, coupling, bias, clock = task
        n = len(order)
        own_units = not dense and all_up.itemsize > 2  # rows of 8 or 16 bits share their unit
        for block in range(first, last):
            state, marks, stream = blocks.spins[block], blocks.marked[block], blocks.streams[block]
            salts, draws, packed = blocks.salts[block], blocks.draws[block], blocks.packed[block]
            a, b = load(stream, 0, generators), load(stream, 1, generators)
            c, count = load(stream, 2, generators), load(stream, 3, generators)
            if dense:
                for each in range(n):
                    _pack(packed, each, load(state, each, width))
            for t in range(len(coupling)):
                coupling_now, bias_now = coupling[t], bias[t]
                slope, pull = _rates(coupling_now * units[0] if n else 0.0, bias_now)
                for step in range(n):
                    if step % stretch == 0:
                        for ahead in range(min(stretch, n - step) if stretch > 1 else 1):
                            word, a, b, c, count = _sfc64(a, b, c, count)
                            store(draws, ahead, word)
                    site = order[step] if stretch > 1 else uint32(step)
                    field = spread(all_up[site], width)
                    for k in range(starts[site], starts[site + 1]):
                        if dense:
                            field = _add_word(field, packed, neighbours[k], changes, k)
                        else:
                            field = _add_neighbour(field, state, neighbours[k], changes, k)
                    if own_units:
                        slope, pull = _rates(coupling_now * units[site], bias_now)
                    spin, draw = load(state, site, width), load(draws, site % stretch, width)
                    cost = _cost(spin, field, slope)
                    if bias_now:
                        cost = _add_bias(cost, spin, load(marks, site, width), pull)
                    moved, close = _rough_step(spin, cost, draw)
                    store(state, site, moved)
                    while close:
                        read: int = trailing_zeros(close)  # type: ignore[call-arg]
                        close &= close - 1
                        salt = salts[read] + uint64((clock + t) * n + site)
                        flip = _accepts(_charge_ties(lane(cost, read)), lane(draw, read), salt)
                        state[site, read] = lane(spin, read) ^ -int8(flip)
                    if dense:
                        _pack(packed, site, load(state, site, width))
            store(stream, 0, a)
            store(stream, 1, b)
            store(stream, 2, c)
            store(stream, 3, count)

    return sweep_lanes


@traced
def _add_term(total: Lanes, weight: Lanes, down: Lanes, u: Lanes, v: Lanes) -> Lanes:
    """Add `weight` times the values of two spins; a spin down has the value `down`."""
    reduced = ((u | v) ^ (u & v & down)) < 0  # two spins at -1 cancel, and two at 0 do not
    return total + where(reduced, weight * down, weight)


@functools.cache
def energy_adder(width: int) -> Callable[..., None]:
    """A kernel that adds the model's own terms to ``energies[block, lane]``, `width` at once."""

    @lean
    def add_energies(
        terms: tuple[NDArray[Any], ...], down: int, spins: NDArray[np.int8], energies: FloatArray
    ) -> None:
        linear, heads, tails, quadratic = terms
        groups = spins.shape[2] // width
        for place in range(len(spins) * groups):
            state, group = spins[place // groups], place % groups
            total = load(energies, place, width)
            for i in range(len(linear)):
                u = load(state, i * groups + group, width)
                total = _add_term(total, linear[i], down, u, spread(int8(0), width))
            for k in range(len(quadratic)):
                u = load(state, heads[k] * groups + group, width)
                v = load(state, tails[k] * groups + group, width)
                total = _add_term(total, quadratic[k], down, u, v)
            store(energies, place, total)

    return add_energies
