"""A reduced basis that is the same everywhere. FLINT's depends on its floats and its version."""

from __future__ import annotations

from .._exact.matrices import Rows, dot
from .._exact.metric import Metric


def reduced_basis(basis: Rows, metric: Metric) -> list[list[int]]:
    """The LLL algorithm in integers alone, with the factor 99/100.

    ``volumes[i]`` is the Gram determinant of the first i rows. Row k's Gram-Schmidt coefficient
    on an earlier row j is ``shares[k][j] / volumes[j + 1]``. Every division here is exact.

    >>> reduced_basis([[1, 100], [0, 1]], Metric())
    [[0, 1], [1, 0]]
    """
    rows, volumes = list(map(list, basis)), [1]
    shares: list[list[int]] = []

    def take_in(k: int) -> None:
        lowered = metric.lower(rows[k])
        shares.append([])
        for j in range(k + 1):
            share = dot(lowered, rows[j])
            for i in range(j):
                share = (volumes[i + 1] * share - shares[k][i] * shares[j][i]) // volumes[i]
            shares[k].append(share)
        volumes.append(shares[k].pop())

    def shorten(k: int, j: int) -> None:
        if times := (2 * shares[k][j] + volumes[j + 1]) // (2 * volumes[j + 1]):
            rows[k] = [x - times * y for x, y in zip(rows[k], rows[j])]
            for i, share in enumerate([*shares[j], volumes[j + 1]]):
                shares[k][i] -= times * share

    def swap(k: int, volume: int) -> None:
        share = shares[k][k - 1]
        rows[k - 1], rows[k] = rows[k], rows[k - 1]
        shares[k - 1], shares[k] = shares[k][:-1], [*shares[k - 1], share]
        for later in shares[k + 1 :]:
            old = later[k]
            later[k] = (volumes[k + 1] * later[k - 1] - share * old) // volumes[k]
            later[k - 1] = (volume * old + share * later[k]) // volumes[k + 1]
        volumes[k] = volume

    take_in(0)
    k = 1
    while k < len(rows):
        if k == len(shares):
            take_in(k)
        shorten(k, k - 1)
        volume = (volumes[k - 1] * volumes[k + 1] + shares[k][k - 1] ** 2) // volumes[k]
        if 100 * volume < 99 * volumes[k]:
            swap(k, volume)
            k = max(k - 1, 1)
        else:
            for j in reversed(range(k - 1)):
                shorten(k, j)
            k += 1
    return rows
