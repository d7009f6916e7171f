"""A reader written from docs/compressed-format.md. It shares nothing with the package."""

import math
import struct
import zlib
from fractions import Fraction
from functools import cache

# The letter for struct, the size, the precision and the greatest exponent.
TYPES = [("d", 8, 53, 1023), ("f", 4, 24, 127), ("e", 2, 11, 15), ("f", 2, 8, 127)]


def signed(n):
    return -(n + 1) // 2 if n % 2 else n // 2


class Bytes:
    def __init__(self, data):
        self.rest = data

    def take(self, count):
        assert count <= len(self.rest)
        taken, self.rest = self.rest[:count], self.rest[count:]
        return taken

    def string(self):
        length = shift = 0
        while (byte := self.take(1)[0]) >= 128:
            length, shift = length + (byte - 128 << shift), shift + 7
        return self.take(length + (byte << shift))


class Record(Bytes):
    def __init__(self, data):
        super().__init__(data)
        self.bits = "".join(f"{byte:08b}" for byte in self.string())

    def number(self):
        zeros = self.bits.index("1")
        digits, self.bits = self.bits[zeros : 2 * zeros + 1], self.bits[2 * zeros + 1 :]
        return int(digits, 2) - 1


def floats(data, kind):
    letter, size, precision, _ = kind
    padding = b"\0\0" if precision == 8 else b""
    items = (padding + data[i : i + size] for i in range(0, len(data), size))
    return [struct.unpack("<" + letter, item)[0] for item in items]


def rounded(value, kind):
    _, _, precision, top = kind
    largest = math.ldexp(2**precision - 1, top + 1 - precision)
    value = min(max(value, -largest), largest)
    unit = Fraction(2) ** (max(math.frexp(value)[1], 2 - top) - precision)
    return float(round(Fraction(value) / unit) * unit)


def token_positions(token):
    """Its range, and its count of raw bits."""
    if token == 0:
        return range(1), 0
    q, rest = divmod(abs(token) - 1, 4)
    width = 2 ** (q + 2)
    low = (4 + rest) * width - 15
    low = low if token > 0 else 1 - low - width
    return range(low, low + width), max(q - 2, 0)


def read_curve(record):
    grade, weights = 72, {}
    for i in range(record.number()):
        code = record.number()
        if code >= 2:
            grade = (grade + signed(code - 1)) % 96
        if code != 1:
            weights[-signed(i)] = (4 + grade % 4) * 2 ** (grade // 4)
    return weights


def read_stream(record, lattice, curve_of, blocks, centre, step):
    """The values before they are rounded to the array's type."""
    curves = [{0: 1}] + [read_curve(record) for _ in range(record.number())]

    @cache
    def table(curve, phase):
        weights = curves[curve]
        tokens = [
            t for t in sorted(weights) if phase in {p % 16 for p in token_positions(t)[0][:16]}
        ]
        total = sum(weights[t] for t in tokens)
        counts = [1 + weights[t] * (32768 - len(tokens)) // total for t in tokens]
        counts[counts.index(max(counts))] += 32768 - sum(counts)
        return [(t, sum(counts[:i]), counts[i]) for i, t in enumerate(tokens)]

    lanes, data, rank = record.number() + 1, Bytes(record.string()), len(lattice)
    states = list(struct.unpack(f"<{lanes}Q", data.take(8 * lanes)))
    words = iter(struct.unpack(f"<{len(data.rest) // 4}I", data.rest))
    coefficients, values = [[] for _ in range(blocks)], [0.0] * (blocks * rank)

    def decode_group(group, j):
        height, _, ratios = lattice[j]
        found, raws = [], [0] * len(group)
        for lane, b in enumerate(group):
            shift = 0.0
            for c, ratio in zip(coefficients[b], ratios):
                shift += c * ratio
            grid = min(max(math.floor(16 * shift + 0.5), -(2**50)), 2**50)
            high, slot = divmod(states[lane], 32768)
            entries = table(curve_of(b * rank + j), grid % 16)
            token, start, count = next(e for e in entries if slot < e[1] + e[2])
            states[lane] = count * high + slot - start
            found.append((shift, grid, *token_positions(token)))
        for turn in range(3):
            for lane, (*_, bits) in enumerate(found):
                states[lane], raw = divmod(states[lane], 2 ** min(max(bits - 16 * turn, 0), 16))
                raws[lane] += raw << 16 * turn
                if states[lane] < 2**31:
                    states[lane] = states[lane] * 2**32 + next(words)
        for b, raw, (shift, grid, span, bits) in zip(group, raws, found):
            position = span[(16 * raw + grid % 16 - span[0]) % (16 * 2**bits)]
            coefficients[b].append((position - grid) // 16)
            values[b * rank + j] = centre + ((coefficients[b][j] + shift) * height) * step

    for first in range(0, blocks, 1024):
        tile = range(blocks)[first : first + 1024]
        for j in range(rank):
            for start in range(0, len(tile), lanes):
                decode_group(tile[start : start + lanes], j)
    assert next(words, None) is None and set(states) == {2**31}
    return values


def read_list(record, count):
    if count < 64:
        return [record.number() for _ in range(count)]
    middle = record.number()
    return list(map(int, read_stream(record, [(1.0, 0, [])], lambda _: 1, count, middle, 1.0)))


def read_mask(record):
    count, end, marked = record.number(), 0, set()
    for gap, length in zip(read_list(record, count), read_list(record, count)):
        end += gap + length
        marked.update(range(end - length, end))
    return marked


def read_chunk(record, lattice, kind, step, count):
    rank = len(lattice)
    blocks, zeros, kept = -(-count // rank), read_mask(record), read_mask(record)
    given, aside = iter(floats(record.string(), kind) if kept else ()), zeros | kept
    if len(aside) < blocks:
        (centre,) = floats(record.string(), kind) or [0.0]
        length, width = record.number() + 1, record.number() + 1
        segments, columns = read_list(record, -(-blocks * rank // length)), read_list(record, width)

        def curve_of(i):
            classes = segments[i // length] + columns[i % width] + lattice[i % rank][1]
            return 0 if i // rank in aside else 1 + classes

        coded = read_stream(record, lattice, curve_of, blocks, centre, step)
    fill, filled = (*floats(record.string(), kind), read_mask(record)) if record.rest else (0, ())
    assert not record.rest and "1" not in record.bits
    values = [
        next(given) if i // rank in kept else 0.0 if i // rank in zeros else rounded(coded[i], kind)
        for i in range(count)
    ]
    return [fill if i in filled else value for i, value in enumerate(values)]


def read(data):
    """The parts: bytes, or the type, the shape and the values of an array."""
    assert data[:5] == bytes.fromhex("89584C4301")
    assert struct.unpack("<I", data[-4:]) == (zlib.crc32(data[:-4]),)
    file, lattice, parts = Bytes(data[5:-6]), [], []
    header = Record(file.string())
    _, count = header.number(), header.number()
    for j in range(header.number()):
        a, b, offset, d = (header.number() for _ in range(4))
        ratios = [signed(header.number()) / (d + 1) for _ in range(j)]
        lattice.append((math.sqrt((a + 1) / (b + 1)), offset, ratios))
    for _ in range(count):
        if (code := header.number()) == 4:
            parts.append(file.take(header.number()))
            continue
        shape = tuple(header.number() for _ in range(header.number()))
        chunk, (step,), values = header.number() + 1, struct.unpack("<d", header.string()), []
        while left := math.prod(shape) - len(values):
            values += read_chunk(
                Record(file.string()), lattice, TYPES[code], step, min(left, chunk)
            )
        parts.append((("float64", "float32", "float16", "bfloat16")[code], shape, values))
    assert not file.rest
    return parts
