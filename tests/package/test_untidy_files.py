"""Axes under other names, countdowns, and lines that are not observations."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fbm import read_record, read_series

WALK = np.random.default_rng(0).standard_normal((60, 4)).cumsum(axis=0).round(3)


def file(content):
    if isinstance(content, pd.DataFrame):
        content = content.to_csv(index=False)
    if isinstance(content, list):
        content = "\n".join(content) + "\n"
    return io.BytesIO(content.encode())


@pytest.mark.parametrize(
    "names",
    [
        ["head_x", "head_y"],
        ["Cx", "Cy", "Cz"],
        ["x_pix", "y_pix"],
        ["XM", "YM"],
        ["centroid-0", "centroid-1"],
        ["centroid-0", "centroid-1", "centroid-2"],
        ["axis 1", "axis 2"],
        ["Gaze Y [px]", "Gaze X [px]"],
        ["box.x.center", "box.y.center"],
        ["spot_row", "spot_col"],
        ["buoy_lon", "buoy_lat"],
    ],
)
def test_names_that_differ_as_axes_do_make_one_trajectory(names):
    x = WALK[:, : len(names)]
    table = pd.DataFrame(x, columns=names)
    assert_array_equal(read_record(file(table), names).values, [x])
    (unasked,) = read_record(file(table.assign(frame=range(60)))).values
    assert_array_equal(np.sort(unasked), np.sort(x))


def test_several_points_are_several_trajectories_and_are_not_chosen_unasked():
    table = pd.DataFrame(WALK, columns=["X head", "X tail", "Y head", "Y tail"])
    record = read_record(file(table), "all")
    assert_array_equal(record.values, [WALK[:, ::2], WALK[:, 1::2]])
    assert record.names == ["X head, Y head", "X tail, Y tail"]
    with pytest.raises(ValueError, match="Several columns could be"):
        read_record(file(table.assign(frame=range(60))))


@pytest.mark.parametrize("names", [["run0", "run1"], ["x1", "x2"], ["flux", "body"]])
def test_other_names_are_still_series_of_their_own(names):
    table = pd.DataFrame(WALK[:, :2], columns=names)
    assert read_record(file(table), names).names == names


@pytest.mark.parametrize("separator", [",", "\t", " ", ";"])
def test_blank_lines_draw_a_warning_unless_times_or_labels_explain_them(separator):
    def lines(table):
        rows = table.to_csv(index=False, sep=separator).splitlines()
        return [*rows[:31], "", "", *rows[31:]]

    table = pd.DataFrame(WALK[:, :2], columns=["x", "y"])
    for read, columns in (read_record, ["x", "y"]), (read_series, "x"):
        with pytest.warns(UserWarning, match=r"Row 32 is blank.*\(2 in all\)"):
            read(file(lines(table)), columns)
    for column in {"frame": range(60)}, {"track": np.repeat([1, 2], 30)}:
        assert not read_record(file(lines(table.assign(**column)))).warnings


@pytest.mark.parametrize(
    "clock, countdown",
    [
        ("tracker_timestamp", "time_to_stimulus"),
        ("device_clock", "time_left"),
        ("sample", "seconds"),
        ("time", "time_remaining"),
    ],
)
@pytest.mark.parametrize("step", [1, 2, 0.25])
def test_a_countdown_does_not_reverse_the_series(clock, countdown, step):
    elapsed = step * np.arange(60)
    columns = {countdown: 300 - elapsed, "gaze": WALK[:, 0], clock: 5000 + elapsed}
    with pytest.warns(UserWarning, match=f"{countdown} falls as {clock} rises"):
        record = read_record(file(pd.DataFrame(columns)), "gaze")
    assert_array_equal(record.values, [WALK[:, 0]])
    assert_allclose(record.times, [5000 + elapsed])


def test_a_file_with_its_newest_row_first_is_still_reversed():
    rows = np.arange(60)
    for columns in {"n": rows, "time": 90 - rows}, {"year": 2000 - rows, "age": rows}:
        record = read_record(file(pd.DataFrame(columns | {"x": WALK[:, 0]})))
        assert_array_equal(record.values, [WALK[::-1, 0]])


@pytest.mark.parametrize("separator", ["\t", ",", " "])
@pytest.mark.parametrize(
    "message",
    [["MSG", "1021 stimulus on"], ["PAUSE"], ["EFIX R", "1001", "1020", "19", "4.5"]],
)
def test_messages_among_the_observations_are_named_and_left_out(separator, message):
    table = pd.DataFrame({"time": range(1000, 1060), "x": WALK[:, 0], "y": WALK[:, 1]})
    rows = table.to_csv(index=False, sep=separator).splitlines()
    for index in 40, 20:
        rows.insert(index, separator.join(message))
    with pytest.warns(UserWarning, match="a message.* in rows 21, 42: left out"):
        assert_array_equal(read_record(file(rows)).values, [WALK[:, :2]])


def test_a_message_in_place_of_a_value_is_not_taken_for_a_missing_one():
    rows = ["time,x", *(f"{time},{x}" for time, x in enumerate(WALK[:, 0]))]
    rows[9:9] = ["8,trial 1 starts"]
    rows[30:30] = ["28,button pressed"]
    with pytest.raises(ValueError, match="a message.* in rows 10, 31") as caught:
        read_record(file(rows))
    assert "missing=" not in str(caught.value)


def test_a_row_of_one_word_may_still_be_missing_values():
    rows = ["x,y", *(f"{x},{y}" for x, y in WALK[:, :2])]
    rows[9] = "ERR,ERR"
    (values,) = read_record(file(rows), ["x", "y"], missing="ERR").values
    assert len(values) == 60 and np.isnan(values[8]).all()


@pytest.mark.parametrize("separator", [",", "\t", " ", ";"])
@pytest.mark.parametrize("row", [5, 60])
@pytest.mark.parametrize("cells", [["1.5", '"b'], ['"1.5', "b"], ['1.5"', '"b']])
def test_an_open_quotation_mark_is_named_by_its_row(separator, row, cells):
    rows = [
        ["t", "x", "note"],
        *([str(t), str(x), "a"] for t, x in enumerate(WALK[:, 0])),
    ]
    rows[row][1:] = cells
    with pytest.raises(ValueError, match=f"Row {row + 1} opens a quotation mark"):
        read_record(file([separator.join(cells) for cells in rows]))


@pytest.mark.parametrize("frequency, unit", [("B", "trading days"), ("MS", "months")])
@pytest.mark.parametrize("hours", [-6, 9])
def test_one_odd_stamp_does_not_change_the_calendar(frequency, unit, hours):
    dates = pd.Series(pd.date_range("2021-03-01", periods=60, freq=frequency))
    dates[20] += pd.Timedelta(hours=hours)
    record = read_record(file(pd.DataFrame({"date": dates, "x": WALK[:, 0]})))
    assert record.unit == unit
    assert_array_equal(record.times, [np.arange(60)])


def test_a_long_footer_is_summed_up_and_hides_no_other_warning():
    rows = [f"{t},{x}" for t, x in enumerate(WALK[:, 0])]
    codes = [-999, -9999, 9999, -99, 8888]
    for t, code in enumerate(codes, start=1):
        rows[10 * t] = f"{10 * t},{code}"
    footer = [f"Remark {letter}" for letter in "abcdefghijklmnopqrst"]
    with pytest.warns(UserWarning) as caught:
        record = read_record(file(["t,x", *rows, *footer]))
    assert record.warnings == tuple(str(warning.message) for warning in caught)
    assert np.isnan(record.values[0]).sum() == len(codes)
    for code in codes:
        assert any(f"missing={code} " in text for text in record.warnings)
    of_footer = [text for text in record.warnings if "footer" in text]
    assert len(of_footer) == 9
    assert "rows 70, 71, 72, 73, 74 and 7 more" in of_footer[-1]
