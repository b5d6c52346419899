"""Region maps of awkward contents."""

import itertools
import json
from xml.etree import ElementTree

import embedmap_analysis as analysis
import numpy as np
import pytest
from embedmap_analysis import grid
from embedmap_analysis.figures import palette
from made_up import write_sweep
from matplotlib.colors import to_rgb
from reader import Reader


def test_every_class_is_where_its_points_are_on_descending_axes(tmp_path):
    verdict = np.array([[0, 1, 2], [3, 4, 255], [2, 2, 1], [1, 2, 2]])
    count = np.array([[0, 0, 1], [0, 0, 0], [2, 65535, 0], [0, 7, 2]])
    axes = {"a": "3:0:4", "one": "5:5:1", "b": "2:0:3"}
    path = write_sweep(tmp_path / "map.h5", axes, count[:, None], verdict=verdict[:, None])
    reader = Reader(analysis.plot(path))
    assert [[reader.at(a, b) for b in (2, 1, 0)] for a in (3, 2, 1, 0)] == [
        ["not Markov", "not embeddable", "1"],
        ["boundary", "undecided", "not computed"],
        ["2", "≥ 65535", "not embeddable"],
        ["not embeddable", "7", "2"],
    ]
    assert "made-up,  one = 5" in reader.texts()


def test_single_open_points_survive_downsampling(tmp_path, monkeypatch):
    monkeypatch.setattr(grid, "PIECE_POINTS", 50_000)  # so that cells straddle pieces
    count = np.ones((3100, 1100), "u2")
    count[1500:] = 3
    verdict, count_max = np.full_like(count, 2), count.copy()
    verdict[400, 300], verdict[2003, 800], count_max[1000, 500] = 3, 4, 2
    axes = {"a": "0:3099:3100", "b": "0:1099:1100"}
    path = write_sweep(
        tmp_path / "map.h5", axes, count, verdict=verdict, count_max=count_max, chunks=(101, 77)
    )
    reader = Reader(analysis.plot(path))
    assert (reader.at(400, 300), reader.at(2003, 800)) == ("boundary", "undecided")
    assert (reader.at(1490, 900), reader.at(1510, 900)) == ("1", "3")
    bracket = np.multiply(to_rgb(palette.BRACKET_INK), 255)
    assert abs(reader.around(1000, 500, 2) - bracket).max(axis=-1).min() < 2
    assert any("4 × 2 points" in text for text in reader.texts())


def test_brackets_are_hatched(tmp_path):
    axes = {"a": "0:1:2", "b": "0:1:2"}
    path = write_sweep(tmp_path / "map.h5", axes, [[1, 1], [1, 1]], count_max=[[1, 1], [1, 9]])
    reader = Reader(analysis.plot(path))
    assert np.ptp(reader.around(0, 0, 30), axis=(0, 1)).max() == 0
    assert np.ptp(reader.around(1, 1, 30), axis=(0, 1)).max() > 50
    assert "count < count_max" in reader.labels[-1]


def test_hundreds_of_counts_make_a_short_legend(tmp_path):
    count = np.arange(600).reshape(30, 20) * 2
    path = write_sweep(tmp_path / "map.h5", {"a": "0:29:30", "b": "0:19:20"}, count)
    reader = Reader(analysis.plot(path))
    assert len(reader.labels) <= 13
    for a, b in itertools.product(range(30), range(1, 20, 6)):
        ends = reader.at(a, b).split("–")
        assert int(ends[0]) <= count[a, b] <= int(ends[-1])


def test_the_slice_is_one_with_something_to_see_and_is_named(tmp_path, analyse):
    count = np.zeros((20, 5, 20))
    count[:10, 3] = 2
    path = write_sweep(tmp_path / "cube.h5", {"a": "0:1:20", "z": "0:2:5", "b": "0:1:20"}, count)
    assert "slice at z=1.5" in analyse("plot", path, "-o", tmp_path / "cube.svg").err
    assert analyse("plot", path, "-o", tmp_path / "cube.svg", "a=0").err == ""


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("PDF", b"%PDF")])
def test_formats(tmp_path, analyse, suffix, start):
    path = write_sweep(tmp_path / "map.h5", {"a": "0:1:2", "b": "0:1:2"}, [[0, 1], [2, 3]])
    analyse("plot", path, "-o", tmp_path / f"map.{suffix}")
    assert (tmp_path / f"map.{suffix}").read_bytes().startswith(start)


def test_names_stay_text(tmp_path):
    names = [r"$\frac{$", "<b>&_x^2", "$a$ and $b$"]
    attributes = {"family": names[2], "fixed_parameters": json.dumps({"$": "$\n"})}
    axes = dict.fromkeys(names[:2], "0:1:2")
    path = write_sweep(tmp_path / "map.h5", axes, [[0, 1], [2, 3]], attributes=attributes)
    analysis.plot(path, tmp_path / "map.svg")
    shown = set(ElementTree.parse(tmp_path / "map.svg").getroot().itertext())
    assert {names[0], names[1], names[2] + r",  $ = $\n"} <= shown


# Viénot, Brettel and Mollon's projections of linear RGB, for eyes with no L or no M cones.
EYES = {
    "normal": np.eye(3),
    "protanope": [[0.112, 0.888, 0], [0.112, 0.888, 0], [0.004, -0.004, 1]],
    "deuteranope": [[0.293, 0.707, 0], [0.293, 0.707, 0], [-0.022, 0.022, 1]],
}


@pytest.mark.parametrize("eye", EYES)
def test_verdicts_stand_out_to_colour_blind_eyes(eye):
    def seen(colour):
        return np.clip(np.dot(EYES[eye], np.power(to_rgb(colour), 2.2)), 0, 1) ** (1 / 2.2)

    verdicts = [colour for _, colour in palette.VERDICTS.values()]
    counts = {colour for number in range(1, 13) for colour in palette.shades(number)}
    for one, other in [*itertools.combinations(verdicts, 2), *itertools.product(verdicts, counts)]:
        assert np.linalg.norm(seen(one) - seen(other)) > 0.1, (one, other)
