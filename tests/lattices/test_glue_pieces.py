"""What a decoder says of its own structure."""

import pytest

import exactlattice as xl

COPIES = [
    xl.lattice("E6*"),
    xl.lattice("(2/3)D3"),
    xl.from_code([[1, 2]], 5).dual(),
    xl.from_gram([[1, "1/2"], ["1/2", 1]]),
    xl.from_basis([["1/3", "1/3", 0, 0], [0, "1/3", "1/3", 0], ["1/3", 0, "1/3", 0]]),
    xl.from_basis(xl.lattice("A3*").basis).scaled("5/7"),
]


@pytest.mark.parametrize("lattice", COPIES, ids=repr)
def test_a_copy_of_a_glue_lattice_maps_there_and_back(lattice):
    piece = lattice._decoder.glue_piece()
    for i, point in enumerate(lattice.basis):
        image = piece.inward(list(point))
        assert piece.decoder.contains(xl.Vector(image).numerators, xl.Vector(image).denominator)
        assert piece.outward(image) == list(point)
        assert sum(x * x for x in image) * piece.norm_ratio == lattice.gram[i][i]


def test_a_lattice_with_a_searched_piece_has_no_glue_pieces():
    assert xl.from_gram([[5, 1], [1, 7]])._decoder.glue_pieces() == []
    assert len(xl.from_gram([[5, 0], [0, 7]])._decoder.glue_pieces()) == 2
