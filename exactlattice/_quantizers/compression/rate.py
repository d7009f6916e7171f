"""Write a file with the step that was given, or find the step that meets a rate.

Halving the step costs about one bit a number. So a guess from a sample and one pass that only
measures are mostly enough for the second pass to land just under the ceiling.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import IO, NamedTuple

import numpy as np

from ..._exact.errors import ExactLatticeError, quote
from ..._exact.messages import Message, Option
from ..._exact.numbers import Number, to_float, to_fraction
from ..._lattices.constructors import as_lattice
from ..._lattices.lattice import Lattice
from ..._runtime.threads import thread_count
from .arithmetic import exp2, log2
from .chunks import Totals, centre_of, fill_of, sample_of
from .container import Part, Writer, float_count
from .points import points_of

_WINDOW = 0.01  # In bits a number: a file so near the ceiling ends the search.
_MOST_BITS = 1 << 40
_MOST_PASSES = 24  # Once the ceiling lies between two of them.
_NARROWEST = 2.0**-10  # In octaves. Steps closer than this are on two sides of a jump in size.
_WIDEST = 2200  # In octaves: more than the range of floats.
_SURVEYED_CHUNKS = 4
_SMALLER_STEPS = 127 / 128, 7 / 8
_FEW_BYTES = 64  # So few are worth neither another pass nor a warning.
_LARGE_SHORTFALL = 0.1  # In bits a number.
_STEP_AT_NO_BITS = 1.85  # In octaves, over the spread, for a Gaussian at a high rate.


def write_compressed(
    out: IO[bytes],
    parts: Sequence[Part],
    is_safetensors: bool,
    *,
    bits: Number | None,
    step: Number | None,
    lattice: Lattice | str,
    threads: int | None,
) -> str | None:
    """Check the options, write the file to a stream that can seek, and return any warning."""
    if (bits is None) == (step is None):
        wanted = "give either ", Option("bits"), " or ", Option("step")
        raise ExactLatticeError(Message(*wanted, "" if bits is None else ", not both"))
    name, given = ("step", step) if bits is None else ("bits", bits)
    assert given is not None
    if (amount := to_fraction(given, name)) <= 0:
        raise ExactLatticeError(f"{name} must be positive, not {quote(given)}")
    decoder = as_lattice(lattice)._decoder
    writer = Writer(out, parts, is_safetensors, points_of(decoder.unscaled), thread_count(threads))
    if bits is not None and float_count(parts):
        search = _Search(writer, min(amount, Fraction(_MOST_BITS)))
        search.run()
        return search.warning()
    scaled = to_float(*(amount * decoder.factor).as_integer_ratio()) if bits is None else 1.0
    if not 0 < scaled < math.inf:
        raise ExactLatticeError(f"step is {quote(step)}, which is beyond the range of floats")
    _write_within(writer, scaled)
    return None


def _write_within(writer: Writer, bound: float) -> None:
    """Write with this step, or with a smaller one if that makes the file smaller.

    Data on a grid can lie at the covering radius itself. The nudge, or rounding to their type, then
    takes many blocks past it, and each is kept at full length. A smaller step leaves them room.
    """

    def write(share: float) -> tuple[int, Totals]:
        steps = [bound * share] * len(writer.parts)
        return writer.write(steps, steps, bound=bound)

    last = 1.0
    size, totals = write(last)
    sizes = {last: size}
    for share in _SMALLER_STEPS:
        price = -float(log2(share)) * float_count(writer.parts) / 8
        if totals.past_bytes > 2 * price + _FEW_BYTES:
            sizes[share], totals = write(last := share)
    if (best := min(sizes, key=sizes.__getitem__)) != last:
        write(best)


class _Pass(NamedTuple):
    """A file's size in bytes, when each part's step is 2^octaves times its spread."""

    octaves: float
    model_octaves: float
    size: int
    totals: Totals


class _Search:
    """Every part has the same step over its spread, so that small weights fare as well as large."""

    def __init__(self, writer: Writer, bits: Fraction) -> None:
        self._writer, self._bits, self._count = writer, bits, float_count(writer.parts)
        self._ceiling = math.floor(bits * self._count / 8)
        if 8 * (self._ceiling + 1) / self._count == bits:  # The float 14.6 is just under 14.6.
            self._ceiling += 1
        self._window = max(min(_WINDOW, float(bits) / 100) * self._count / 8, 2)
        self._aim = self._ceiling - self._window / 3
        self._passes: list[_Pass] = []
        self._held: float | None = None  # The octaves for which classes are chosen, if fixed.
        surveys = list(map(_survey, writer.parts))
        cell = float(log2(writer.points.cell))
        self._spreads = [spread - cell for spread, _ in surveys]
        self._active = max(sum(active for _, active in surveys), 1)

    def run(self) -> None:
        """Leave the best file that fits in the writer's stream."""
        rate = min(self._ceiling * 8 / self._active, 64)
        # At a low rate, doubling the step saves less than a bit.
        slope = self._active / 8 * max(1 - 1.25 * exp2(-2 * rate), 0.25)
        if self._seek(self._pass(_STEP_AT_NO_BITS - rate, estimates=True), slope, []):
            return
        # The size jumps across the ceiling. If a change of classes does that, holding them helps.
        best = self._best()
        self._held = best.octaves
        if not self._seek(best, slope, [best]) and (best := self._best()) != self._passes[-1]:
            self._held = best.model_octaves
            self._pass(best.octaves)

    def warning(self) -> str | None:
        """What the user would not expect of the file that ``run`` left."""
        size, totals = self._passes[-1][2:]
        unused = self._ceiling - size
        if totals.noise and not totals.can_coarsen:
            return (
                f"{float(self._bits):g} bits a number leave no room for the data: they come back "
                "as zeros, or as their median"
            )
        if totals.noise and unused > _LARGE_SHORTFALL * self._count / 8 + _FEW_BYTES:
            return (
                f"the file has only {8 * size / self._count:.3f} bits a number, of the "
                f"{float(self._bits):g} allowed, since its size jumps as the step changes. If the "
                "data lie in clusters far apart, the detail within each may be lost: check the "
                "errors, or bound them with a step"
            )
        return None

    def _seek(self, last: _Pass, slope: float, passes: list[_Pass]) -> bool:
        """Whether a good file is found. The slope is the bytes that doubling the step saves."""
        longest = 4.0
        while not (bracket := self._bracket(passes)):
            move = min(max((last.size - self._aim) / slope, -longest), longest)
            if last.size <= self._ceiling and not last.totals.noise:
                move = 0
            elif len(passes) > 2:  # The size is flat or rough here, so make sure of getting across.
                move = math.copysign(max(abs(move), longest / 256), move)
            before, last = last, self._pass(last.octaves + move)
            passes.append(last)
            is_at_end = abs(last.octaves) > _WIDEST
            if self._is_good(last) or (is_at_end and last.size <= self._ceiling):
                return True
            if (is_at_end or not last.totals.can_coarsen) and self._least_size() > self._ceiling:
                raise self._too_few(last.size)
            if abs(move) > 1 / 64:
                slope = max((before.size - last.size) / move, slope / 16)
            longest *= 2
        return self._narrow(*bracket)

    def _narrow(self, fits: _Pass, over: _Pass) -> bool:
        """Interpolate between the two sides, and every third time halve the gap."""
        for attempt in range(_MOST_PASSES):
            if abs(fits.octaves - over.octaves) < _NARROWEST:
                break
            share = (self._aim - fits.size) / (over.size - fits.size) if attempt % 3 < 2 else 0.5
            found = self._pass(fits.octaves + share * (over.octaves - fits.octaves))
            if self._is_good(found):
                return True
            fits, over = (found, over) if found.size <= self._ceiling else (fits, found)
        return False

    def _pass(self, octaves: float, *, estimates: bool = False) -> _Pass:
        both = octaves, octaves if self._held is None else self._held
        steps = ([exp2(spread + shift) for spread in self._spreads] for shift in both)
        found = _Pass(*both, *self._writer.write(*steps, estimates=estimates))
        if not estimates:
            self._passes.append(found)
        return found

    def _least_size(self) -> int:
        return min(found.size for found in self._passes)

    def _best(self) -> _Pass:
        fitting = (found for found in self._passes if found.size <= self._ceiling)
        return min(fitting, key=lambda found: found.totals.noise)

    def _is_good(self, found: _Pass) -> bool:
        """Whether it fits, and either fills the room or has nothing to gain from more."""
        is_full = found.size >= self._ceiling - self._window
        return found.size <= self._ceiling and (is_full or not found.totals.noise)

    def _bracket(self, passes: list[_Pass]) -> tuple[_Pass, _Pass] | None:
        """The latest pass that fits and the latest that does not, once there are both."""
        sides = {found.size <= self._ceiling: found for found in passes}
        return (sides[True], sides[False]) if len(sides) == 2 else None

    def _too_few(self, size: int) -> ExactLatticeError:
        """The least rate is rounded up, to four digits or more."""
        exact = Fraction(8 * size, self._count)
        unit = Fraction(1, 10 ** max(4 - len(str(math.floor(exact * 10**12))) + 12, 1))
        least = float(math.ceil(exact / unit) * unit)
        numbers = "1 number" if self._count == 1 else f"{self._count:,} numbers"
        return ExactLatticeError(
            Message(
                f"{float(self._bits):g} bits a number are too few for {numbers}, whose smallest "
                f"file has {size:,} bytes: the least that would do is {least:.12g}, with ",
                Option("bits", least),
            )
        )


def _survey(part: Part) -> tuple[float, int]:
    """The log2 of a part's spread about its centre, and about how many numbers are off it."""
    if part.kind is None or not part.size:
        return 0.0, 0
    starts = range(0, part.size, part.chunk)
    samples, largest = [], 0.0
    for start in starts[:: -(-len(starts) // _SURVEYED_CHUNKS)]:
        values = part.read(start, min(start + part.chunk, part.size))
        sample = np.nan_to_num(sample_of(values), posinf=0, neginf=0)  # A pass refuses these.
        if fill := fill_of(values, sample, (float(sample.min()), float(sample.max())), math.inf):
            sample[sample == fill] = 0
        samples.append(np.where(sample, np.abs(sample - centre_of(sample[sample != 0])), 0))
        if not samples[-1].any():
            largest = max(largest, float(np.nan_to_num(np.abs(values)).max()))
    sizes = np.sort(np.concatenate(samples))
    active = int(np.count_nonzero(sizes))
    spread = sizes[-1 - active // 4] if active else largest or 1.0
    return float(log2(spread)), part.size * active // len(sizes)
