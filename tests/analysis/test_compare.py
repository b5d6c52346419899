"""Comparison of two results, with planted differences."""

import embedmap_analysis as analysis
import numpy as np
import pytest
from embedmap_analysis import grid
from made_up import write_sweep

AXES = {"a": "0:1:7", "b": "0:4:5"}
ONES = np.ones((7, 5), int)
OWN = 2**31


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.setattr(grid, "PIECE_POINTS", 1)
    return lambda name, count=ONES, axes=AXES, **fields: write_sweep(
        tmp_path / name, axes, count, chunks=(4, 2), **fields
    )


def test_equal_files_agree_even_where_the_margin_is_nan(write, analyse):
    paths = [write(name, margin=ONES * np.nan) for name in ("first.h5", "second.h5")]
    assert "agree at all 35 points" in analyse("compare", *paths).out


def test_differences_are_counted_and_contradictions_told_apart(write, analyse):
    count, count_max, margin = ONES.copy(), ONES.copy(), ONES * 1.0
    count[3, 0] = count_max[3, 0] = 2  # excluded by the other file
    count_max[1, 4] = 3  # merely knows less
    margin[6, 2] = 1.25
    paths = write("first.h5"), write("second.h5", count, count_max=count_max, margin=margin)
    found = analysis.compare(*paths)
    assert (found["same"], found["different"], found["contradictions"]) == (False, 3, 1)
    assert found["datasets"] == {"count": 1, "count_max": 2, "margin": 1, "branch_set": 1}
    assert (found["margin_difference"], found["first"]) == (0.25, {"a": "1/6", "b": "4"})
    assert "a=1/6 b=4" in analyse("compare", *paths, status=1).out
    assert analysis.compare(*paths, {"b": 1})["same"]


def test_branch_sets_are_compared_by_content(write):
    planes, other = [([1, 2], 1, 1)], [([1, 3], 1, 1)]
    first = write("first.h5", branch_set=ONES * OWN, sets={OWN: planes})
    ids = ONES * (OWN + 1)
    ids[2, 2] = OWN
    second = write("second.h5", branch_set=ids, sets={OWN: other, OWN + 1: planes})
    found = analysis.compare(first, second)
    assert (found["datasets"], found["first"]) == ({"branch_set": 1}, {"a": "1/3", "b": "2"})


def test_points_not_computed_are_no_differences(write):
    count, verdict = ONES.copy(), ONES * 2
    count[4:], verdict[4:] = 0, 255
    part = write("part.h5", count, verdict=verdict, attributes={"complete": 0})
    found = analysis.compare(write("whole.h5"), part)
    assert [found[key] for key in ("same", "compared", "unmatched", "different")] == [0, 20, 15, 0]
    assert analysis.summary(part)["counts"] == {1: 20}


def test_grids_are_equal_by_value_not_by_spelling(write):
    first = write("first.h5")
    assert analysis.compare(first, write("second.h5", axes=AXES | {"a": "0.0:1e0:7"}))["same"]
    with pytest.raises(analysis.ResultError, match="different grids.*a=0:2:7"):
        analysis.compare(first, write("third.h5", axes=AXES | {"a": "0:2:7"}))


@pytest.mark.parametrize("key", ["matrix_checksum", "stack_checksum"])
def test_another_input_under_the_same_name_is_told(write, analyse, key):
    paths = [write(f"{checksum}.h5", attributes={key: checksum}) for checksum in ("d43c", "07aa")]
    assert f"The runs differ in: {key}." in analyse("compare", *paths).out


def test_one_point_is_singular(write, analyse):
    first, second = write("first.h5"), write("second.h5", ONES * 2)
    assert "agree at the 1 point that" in analyse("compare", first, first, "a=0", "b=0").out
    assert "at 1 of 1 point:" in analyse("compare", first, second, "a=0", "b=0", status=1).out
