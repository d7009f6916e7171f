import random
from itertools import product

import pytest

import exactlattice as xl
from proofs.support.enumerator import dot

BLOCKS = ["A1", "A2", "A3", "A5", "D2", "D3", "D4", "D5", "D6", "Z1"]


@pytest.mark.parametrize("seed", range(40))
def test_the_size_and_dual_of_a_group_match_inner_products_of_its_vectors(seed):
    chance = random.Random(seed)
    names = chance.choices(BLOCKS, k=chance.randint(1, 3))
    orders = [int(xl.lattice(name).determinant) for name in names]
    generators = [[chance.randrange(n) for n in orders] for _ in range(chance.randint(0, 2))]
    lattice, whole = xl.glue(names, generators), xl.glue(names).dual()
    vectors = {word: found.point for word, found in whole.decode_cosets([0] * whole.width).items()}
    assert list(vectors) == list(product(*map(range, orders)))
    group = lattice._decoder.group
    assert group.size == len(group.words())
    assert tuple(word for word in vectors if word in group) == group.words()
    dual = [w for w, v in vectors.items() if all(dot(v, x) % 1 == 0 for x in lattice.basis)]
    assert list(lattice.dual()._decoder.words) == dual


def test_a_common_modulus_past_machine_integers():
    primes = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53, 59)
    group = xl.glue([f"A{p - 1}" for p in primes], [[1, 1] + [0] * 15])._decoder.group
    assert group.common_modulus > 2**63 and group.size == 6
    assert (1, 2, *[0] * 15) in group and (1, 2, *[0] * 14, 1) not in group
