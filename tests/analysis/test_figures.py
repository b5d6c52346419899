"""Figures of what embedmap writes, read back and held against closed forms."""

import csv
import io
import math
import re

import embedmap_analysis as analysis
import h5py
import harness
import numpy as np
import pytest
from embedmap_analysis import grid
from made_up import write_sweep
from reader import Reader

LN_DELTA = [-(2 * k + 1) * math.pi * math.sqrt(3) for k in range(6)]
MDELTA = "sweep mdelta ln_delta=-60:-1:5901"
MDELTA_THRESHOLDS = "thresholds mdelta delta=1e-30:0.5 --samples 50"
D4 = "sweep d4 ln_x=-30:-1:59 ln_y=-20:-1:39 sign_y=-1"
D4_THRESHOLDS = "thresholds d4 ln_x=-30:-1 ln_y=-8:-4:3 sign_y=-1 --samples 20"
TWINS = "sweep jobs/twins.family ln_mu=-12:-4:17 ln_nu=-24:-8:17"


def marks(figure):
    (dots,) = figure.findobj(lambda artist: artist.get_gid() == "changes")
    return dots.get_xydata()[::-1]


def named_thresholds(figure):
    """k: the value that the figure gives for delta_k, and its number of digits."""
    pattern = r"\$\\delta_\{(\d+)\}\$ ≈ \$(?:([\d.]+)\{\\times\})?10\^\{(-\d+)\}\$"
    labels = [
        re.fullmatch(pattern, text.get_text()).groups("1") for text in figure.axes[0].texts[:-1]
    ]
    return {
        int(k): (float(f"{lead}e{power}"), len(lead.replace(".", ""))) for k, lead, power in labels
    }


def assert_right_digits(figure, least):
    found = named_thresholds(figure)
    assert sorted(found) == list(range(6))
    for k, (value, digits) in found.items():
        assert value == float(f"{math.exp(LN_DELTA[k]):.{digits - 1}e}")
    assert found[0][1] >= least


def test_staircase_marks_the_thresholds_to_the_grid_s_resolution(computed, monkeypatch):
    monkeypatch.setattr(grid, "PIECE_POINTS", 500)
    figure = analysis.plot(computed(MDELTA))
    assert marks(figure)[:, 0] == pytest.approx(LN_DELTA, abs=0.005)
    assert marks(figure)[:, 1].tolist() == [2, 4, 6, 8, 10, 12]
    assert_right_digits(figure, 1)


def test_staircase_follows_the_data_not_the_formula(tmp_path):
    count = [0, 0, 0, 2, 2, 2, 4, 4]
    count_max = [0, 0, 0, 2, 2, 4, 4, 4]  # so the second step may lie elsewhere
    axes, attributes = {"ln_delta": "-1:-8:8"}, {"family": "mdelta"}
    path = write_sweep(
        tmp_path / "line.h5", axes, count, count_max=count_max, attributes=attributes
    )
    figure = analysis.plot(path)
    assert marks(figure).tolist() == [[-3.5, 2]]
    assert Reader(figure).labels == ["count", "count_max"]


def test_a_coarse_staircase_claims_no_more_than_it_shows(computed):
    figure = analysis.plot(computed("sweep mdelta delta=-0.3:0.1:5"))
    assert figure.axes[0].texts[0].get_text() == r"$\delta$ ≈ −0.1 to 0"
    figure = analysis.plot(computed("sweep mdelta ln_delta=-20:-1:2"))  # past delta_0 and delta_1
    assert figure.axes[0].texts[0].get_text().startswith(r"$\delta$ ≈ $2.1{\times}10^{-9}$ to 0.37")


def test_staircase_with_proved_thresholds(computed):
    figure = analysis.plot(computed(MDELTA), thresholds=computed(MDELTA_THRESHOLDS))
    assert marks(figure)[:, 0] == pytest.approx(LN_DELTA, rel=1e-12)
    assert_right_digits(figure, 6)
    assert_right_digits(analysis.plot(computed(MDELTA_THRESHOLDS)), 6)


def test_values_stand_opposite_their_logarithms(computed):
    figure = analysis.plot(computed(D4))
    axes = Reader(figure).axes
    top, right = axes.child_axes
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("ln $x$", "ln(−$y$)")
    for ruler, sign in ((top.xaxis, ""), (right.yaxis, "-")):
        labels = [label.get_text() for label in ruler.get_ticklabels()]
        powers = [int(re.fullmatch(rf"\${sign}10\^{{(.*)}}\$", label)[1]) for label in labels]
        assert len(powers) >= 3
        assert ruler.get_ticklocs() == pytest.approx(np.log(10) * np.array(powers))


def test_geometric_axes_of_either_sign(computed):
    reader = Reader(analysis.plot(computed("sweep d4 x=1e-1:1e-13:25:log y=-1e-9:-1e-1:17:log")))
    x, y = (
        {label.get_text(): label.get_position()[i] for label in ruler.get_ticklabels()}
        for i, ruler in enumerate((reader.axes.xaxis, reader.axes.yaxis))
    )
    assert reader.at(x["$10^{-4}$"], y["$-10^{-6}$"]) == "2"
    assert reader.at(x["$10^{-10}$"], y["$-10^{-8}$"]) == "4"
    assert reader.at(x["$10^{-10}$"], y["$-10^{-2}$"]) == "not embeddable"


@pytest.mark.parametrize("axes", ["p1=0:1:21 p2=0:0.6:13", "p2=0.6:0:13 p1=0:1:21"])
def test_ternary_map(computed, axes):
    path = computed(f"sweep equal-input {axes} ln_lambda=-30 sign_lambda=-1")
    reader = Reader(analysis.plot(path))
    for p1, p2, label in [(0.35, 0.35, "6"), (0.6, 0.2, "4"), (0.8, 0.05, "2"), (0.05, 0.5, "2")]:
        assert reader.at(p1 + p2 / 2, p2 * math.sqrt(3) / 2) == label
    assert reader.around(0.5, 0.7).min() == 255  # p2 does not reach so far


def test_twins_are_embeddable_but_not_reversibly(computed):
    reader = Reader(analysis.plot(computed(TWINS), show="reversibility"))
    assert [reader.at(ln_mu, -20) for ln_mu in (-11, -8, -6)] == [
        "reversibly embeddable",
        "embeddable, but\nnot reversibly",
        "not embeddable",
    ]


def test_branch_set_map(computed):
    reader = Reader(analysis.plot(computed(D4), show="branches"))
    assert (reader.at(-10, -15), reader.at(-25, -15)) == ("−1, 1", "−3, −1, 1, 3")


def test_margin_map_changes_colour_where_the_verdict_does(computed):
    reader = Reader(analysis.plot(computed(D4), show="margin"))
    for x, y, embeddable in [(-7.5, -15, 1), (-5, -15, 0), (-20, -11, 1), (-20, -9, 0)]:
        red, green, _ = np.median(reader.around(x, y, 4), axis=(0, 1))
        assert (green > red) == embeddable
    assert reader.labels[0] == "margin 0"


def test_traced_boundaries_lie_on_the_map_s_own_axes(computed, analyse, tmp_path):
    axes = analysis.plot(computed(D4), thresholds=computed(D4_THRESHOLDS)).axes[0]
    curves = [
        (line.get_transform() - axes.transData).transform(line.get_xydata()) for line in axes.lines
    ]
    y = np.array([-8, -6, -4])
    assert np.allclose(curves, [np.c_[2 * y, y], np.c_[[-2 * np.pi] * 3, y]])
    other_sign = computed(D4.removesuffix(" sign_y=-1"))
    options = ["--thresholds", computed(D4_THRESHOLDS), "-o", tmp_path / "map.svg"]
    assert "is for sign_y=-1" in analyse("plot", other_sign, *options).err
    assert "is over ln_x, ln_y" in analyse("plot", computed(MDELTA), *options, status=2).err


def test_thresholds_alone(computed, analyse):
    path = computed(D4_THRESHOLDS)
    assert Reader(analysis.plot(path)).labels == ["0 and 2"]
    assert analysis.summary(path)["crossings"] == {2: 3}
    assert "-12.0: count 0 below, 2 above" in analyse("point", path, "ln_y=-6").out
    rows = csv.DictReader(io.StringIO(analyse("export", path).out))
    found = [(float(row["ln_y"]), float(row["value"])) for row in rows]
    assert np.allclose(found, [(y, x) for y in (-8, -6, -4) for x in (2 * y, -2 * np.pi)])
    assert analysis.compare(path, path)["same"]


def test_surface_of_thresholds(computed):
    line = "thresholds equal-input ln_lambda=-9:-2 sign_lambda=-1 p1=1/4:1/3:2 p2=1/3:1/4:2"
    reader = Reader(analysis.plot(computed(f"{line} --samples 10")))
    assert "ln(−$\\lambda$) between counts 0 and 2" in reader.texts()
    # Uniform p is embeddable soonest, at delta_0, and so has the top of the colour bar.
    assert reader.axes.child_axes[0].get_ylim()[1] == pytest.approx(LN_DELTA[0])
    assert reader.around(1 / 3, 1 / 3).sum() > reader.around(1 / 4, 1 / 4).sum()


def test_the_finished_part_of_a_run(computed, analyse, tmp_path):
    unfinished, part = tmp_path / "map.h5", tmp_path / "part.h5"
    harness.run(*D4.split(), "-o", unfinished, "--shard", "1/2")
    assert "embedmap status" in analyse("summary", unfinished, status=2).err
    harness.run("status", unfinished, "-o", part)
    with h5py.File(part) as file:
        missing = np.argwhere(file["verdict"][:] == 255)
    reader = Reader(analysis.plot(part))
    assert reader.at(*(missing[0] / 2 - (30, 20))) == "not computed"
    assert "The run is incomplete." in reader.texts()
    found = analysis.compare(part, computed(D4))
    assert (found["unmatched"], found["different"]) == (len(missing), 0)


def test_a_sample_is_drawn_as_shares(computed):
    path = computed("sample general d=3 -n 300")
    with h5py.File(path) as file:
        share = np.mean(file["count"][:] == 1)
    axes = analysis.plot(path).axes[0]
    rows = zip(axes.get_yticklabels(), axes.patches, strict=True)
    assert {label.get_text(): bar.get_width() for label, bar in rows} == pytest.approx(
        {"embeddable, count 1": share, "not embeddable": 1 - share}
    )
