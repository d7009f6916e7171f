import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib import image, pyplot
from matplotlib.figure import Figure

import exactlattice as xl
from exactlattice._lattices import plot


@pytest.fixture(autouse=True)
def _few_pixels(monkeypatch):
    monkeypatch.setattr(plot, "_PIXELS", 60)


@pytest.mark.slow
def test_the_command_colours_each_glue_word(cli):
    assert cli("plot", "E7*", "-o", "slice.png").status == 0
    pixels = (image.imread("slice.png")[:, :, :3] * 4).round().reshape(-1, 3)
    colours, areas = np.unique(pixels, axis=0, return_counts=True)
    not_grey = {tuple(colour) for colour in colours[areas > 10_000] if np.ptp(colour)}
    assert len(not_grey) == 4


def test_the_command_takes_a_gram_matrix(cli, monkeypatch):
    monkeypatch.setattr(plot, "_PIXELS", 180)
    assert cli("plot", "[[2 1][1 2]]", "--gram", "-o", "p.svg").status == 0
    assert "lattice of rank 2" in Path("p.svg").read_text()


def test_labels_stay_text_and_a_missing_extra_is_named(cli, monkeypatch):
    assert cli("plot", "simplex", "--labels", r"$\nonsense$,<b>,c", "-o", "s.svg").status == 0
    assert "The 28 types" in Path("s.svg").read_text()
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert cli("plot", "A2", "-o", "x.png").refuses("exactlattice[plot]")


def test_a_slice_on_given_axes_shows_the_points_of_its_plane():
    _, ax = Figure().subplots(1, 2)
    options = {"origin": ["1/4", 0, 0], "across": [2, 0, 0], "up": [1, 1, 0], "extent": 1.1}
    assert xl.lattice("Z3").plot(ax, **options) is ax
    dots = sorted(map(tuple, ax.lines[0].get_xydata().tolist()))
    assert dots == [(x, y) for x in (-0.25, 0.75) for y in (-1, 0, 1)]


def test_the_simplex_on_new_axes_has_a_cell_for_each_type():
    ax = xl.lattice("A2*").plot(total=4, labels=[r"$\nonsense$", "b", "c"])
    ax.figure.canvas.draw()
    pyplot.close(ax.figure)
    assert len(ax.collections[0].get_paths()) == 15 + 10 + 6 == xl.type_count(3, 4, "A2*")


@pytest.mark.parametrize(
    ("name", "options", "phrase"),
    [
        ("Z1", {}, "two independent"),
        ("Z2", {"origin": [0]}, "2 coordinates"),
        ("Z2", {"extent": 0}, "positive"),
        ("Z2", {"ax": "left"}, "Axes"),
        ("Z3", {"total": 3}, "A2 or A2"),
        ("A2", {"total": 61}, "limit"),
        ("A2", {"total": 3, "extent": 1}, "takes no"),
        ("A2", {"labels": ["a", "b", "c"]}, "total"),
    ],
)
def test_a_refusal_leaves_no_figure(name, options, phrase):
    before = pyplot.get_fignums()
    with pytest.raises(xl.ExactLatticeError, match=phrase):
        xl.lattice(name).plot(**options)
    assert pyplot.get_fignums() == before
