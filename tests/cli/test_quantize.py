from pathlib import Path

import numpy as np
import pytest

import exactlattice as xl

FLAGS = "--step", "0.25", "--r", 256
QUANTIZER = xl.lattice("E8").quantizer("0.25", 256)


def test_values_keep_their_labels_and_the_note_is_right(cli):
    done = cli("quantize", "Z2", "-", "--r", 2, stdin="name,a,b\nfoo,0.25,-0.5\nbar,3.5,-0.5\n")
    assert done.out == "name,a,b\nfoo,0.5,-0.5\nbar,0.5,-0.5\n"
    # The errors' squares sum to 9.0625, and the data's to 12.8125.
    assert (
        "values written, from a code of 1 bits a number; mean squared error 2.26562 a number, "
        "a signal-to-noise ratio of 1.50 dB; overloads 1 of 2"
    ) in done.err


@pytest.mark.parametrize(
    "flags, bits, text",
    [
        (("--r", 8, "--packed"), 4, "stored 4 bits a number, of which the code needs 3;"),
        (("--r", 8, "--codes"), 8, "stored 8 bits a number, of which the code needs 3;"),
        (("--r", 4, "--packed"), 2, "stored 2 bits a number;"),
        (("--codes",), 64, "stored 64 bits a number;"),
    ],
)
def test_the_rate_is_what_was_stored(cli, flags, bits, text):
    np.save("x.npy", np.random.default_rng(0).normal(size=(10, 16)))
    assert text in cli("quantize", "E8", "x.npy", *flags, "-o", "c.npy").err
    assert 8 * np.load("c.npy").nbytes == bits * 160


@pytest.mark.parametrize("flags", [(), ("--r", 2), ("--r", 16)])
@pytest.mark.parametrize("lattice, size", [("E8", 0.11), ("D4", 1e-9), ("Z1", 500)])
def test_a_step_that_does_not_suit_gets_one_that_does(cli, flags, lattice, size):
    np.save("x.npy", np.random.default_rng(0).normal(size=(20, 16)) * size)
    command = "quantize", lattice, "x.npy", *flags, "-o", "y.npy"
    notes = cli(*command).err
    if size > 1 and not flags:  # Without r, a small step loses nothing.
        assert "warning" not in notes
        return
    assert f"warning: the step is too {'small' if size > 1 else 'large'}" in notes
    done = cli(*command, "--step", notes.split()[-1])
    assert done.status == 0 and "warning" not in done.err


def test_data_that_no_step_suits_are_sent_to_the_recipe(cli):
    x = np.random.default_rng(0).normal(size=(50, 16))
    x[0] *= 100
    np.save("x.npy", x)
    notes = cli("quantize", "E8", "x.npy", "--r", 16, "--step", x.std() / 3, "-o", "y.npy").err
    assert "warning" in notes and "docs/quantizing.md" in notes


@pytest.mark.parametrize("step", [[1, 2], np.ones((4, 1))])
def test_an_array_of_steps_is_sent_to_the_recipe(step):
    with pytest.raises(xl.ExactLatticeError, match="Rows of unlike scale"):
        xl.lattice("E8").quantizer(step, 4)


def test_text_means_what_it_says(cli):
    """As floats, 0.35/0.1 is below 3.5."""
    assert (
        cli("quantize", "Z1", "-", "--step", "0.1", "--codes", stdin="v\n0.35\n").out == "c1\n4\n"
    )


@pytest.mark.parametrize("packed", [(), ("--packed",)])
@pytest.mark.parametrize("codes", ["c.npy", "c.csv", "c.jsonl"])
@pytest.mark.slow(but=["never"])
def test_codes_go_there_and_back(cli, either_path, codes, packed):
    x = np.random.default_rng(0).normal(size=(2, 30, 16)).astype(np.float32)
    np.save("x.npy", x)
    assert cli("quantize", "E8", "x.npy", *FLAGS, "--codes", *packed, "-o", codes).status == 0
    done = cli("quantize", "E8", codes, *FLAGS, "--from-codes", *packed, "-o", "y.npy")
    assert done.status == 0, done.err
    assert (np.load("y.npy").reshape(x.shape) == QUANTIZER(x)).all()
    if codes == "c.npy":
        wanted = QUANTIZER.encode(x, packed=bool(packed))
        assert np.load(codes).dtype == wanted.dtype and (np.load(codes) == wanted).all()


@pytest.mark.parametrize(
    ("text", "flags", "phrase"),
    [
        ("a,b,c\n1,5,3\n", (), "not a multiple of 2"),
        ("a,b\n1,5\n2,nan\n", (), "row 3, column 2"),
        ("a,b\n0,0\n9,9\n", ("--r", 2, "--overload", "error"), "row 3, column 1"),
        ("c1,c2\n0,1\n1,2\n", ("--r", 2, "--from-codes"), "row 3, column 2 must be from 0 to 1"),
    ],
)
def test_refusals_leave_no_file(cli, text, flags, phrase):
    assert cli("quantize", "A2", "-", *flags, "-o", "o.csv", stdin=text).refuses(phrase)
    assert not Path("o.csv").exists()


def test_decode_points_here(cli):
    assert cli("decode", "E7*", "--point", "1 2 3 4 5 6 7").refuses("quantize command")


@pytest.mark.parametrize("name", ["out.csv", "out.npy", "out.jsonl"])
@pytest.mark.parametrize("heading", ["", "a,b\n"])
def test_values_or_digits_that_pass_for_codes_are_doubted(cli, name, heading):
    def notes(written, read):
        command = "quantize", "Z2", "--step", 2, "--r", 8, "--offset", "0 0"
        cli(*command, "-", *written, "-o", name, stdin=heading + "2.1,4.2\n0.1,2.2\n")
        done, strict = (
            cli(*command, name, "--from-codes", *read, *x) for x in ([], ["--no-guess"])
        )
        assert done.status == 0 and bool(done.err) == (strict.status == 2)
        return done.err

    assert "may hold values" in notes([], [])
    assert "leave out --packed" in notes(["--codes"], ["--packed"])
    assert not notes(["--codes"], []) and not notes(["--packed"], ["--packed"])


@pytest.mark.parametrize("exponent", [-200, 200])
def test_the_report_holds_at_any_scale(cli, exponent):
    np.save("x.npy", np.array([[0.25, 3.25]]) * 10.0**exponent)
    done = cli("quantize", "Z1", "x.npy", "--step", f"1e{exponent}", "-o", "y.npy")
    assert f"error 6.25000e{2 * exponent - 2:+} a number" in done.err and "19.29 dB" in done.err


@pytest.mark.parametrize("scale, phrase", [(1e-200, "step is too large"), (0, "all zeros")])
def test_data_that_vanish_beside_the_step_get_a_warning(cli, scale, phrase):
    np.save("x.npy", np.random.default_rng(0).normal(size=(10, 8)) * scale)
    assert phrase in cli("quantize", "E8", "x.npy", "--r", 4, "-o", "y.npy").err
