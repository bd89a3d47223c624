"""What a table cannot show is said by an option; without it, the reader voices its doubt. A file and a frame agree."""

import io
import shlex
import warnings

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tsanalog as ta
from tsanalog.apply import cli

A, B, NAN = [1.5, 2.5, 4.0, 3.0], [7.0, 6.0, 8.5, 9.0], np.nan
MONTHS = ["2020-01", "2020-02", "2020-03", "2020-04"]


def lines(*rows):
    return "\n".join(",".join(map(str, row)) for row in rows)


def wide(header, *columns):
    return lines(header.split(","), *zip(*columns))


def grid(header, outer, count):
    numbers = np.arange(len(outer) * count).reshape(-1, count) + 0.5
    return lines(header, *([time, *row] for time, row in zip(outer, numbers))), [numbers.ravel().tolist()]


NIGHT = [f"2023-10-29 0{hour}:00" for hour in (1, 2, 2, 3)]
SUMS = np.add(A, B).tolist()
# The text, its series, the options, the first time, and what is said without the options.
KINDS = {
    "a code for missing": (
        wide("month,a,b", MONTHS, [1.5, 9999, 4, 3], [7, 6, "9999.0", 9]),
        [[1.5, NAN, 4, 3], [7, 6, NAN, 9]],
        {"missing": [9999]},
        "2020-01",
        "missing=[9999]",
    ),
    "a word for missing": (
        wide("id,month,y", "aaaa", MONTHS, [1.5, "k.A.", 4, 3]),
        [[1.5, NAN, 4, 3]],
        {"missing": ["k.A."]},
        "2020-01",
        "missing=['k.A.']",
    ),
    "a series of mostly marks": (
        wide("month,a,b", MONTHS, A, ["ND", "ND", "ND", 9]),
        [A, [9]],
        {"missing": "ND"},
        "2020-01",
        "missing=['ND']",
    ),
    "a dash for none": (
        lines(["k", *MONTHS], ["a", 1, "–", 2, 1], ["b", *B]),
        [[1, 0, 2, 1], B],
        {"missing": {"–": 0}},
        "2020-01",
        "missing={'–': 0}",
    ),
    "years after a stem": (
        lines(["name", "zone", *(f"pop_{2008 + k}" for k in range(4))], ["a", 1, *A], ["b", 1, *B]),
        [A, B],
        {},
        "2008",
        "",
    ),
    "years before a stem": (
        lines(["name", *(f"{2008 + k} est" for k in range(4))], ["a", *A], ["b", *B]),
        [A, B],
        {},
        "2008",
        "",
    ),
    "two dated runs": (
        lines(
            ["name", *(f"{stem}{2008 + k}" for k in range(4) for stem in ("POP", "BIRTHS"))],
            ["a", *np.c_[B, A].ravel()],
        ),
        [A],
        {"value_col": "births"},
        "2008",
        "value_col='BIRTHS'",
    ),
    "a column of flags": (wide("date,OBS_STATUS,rate", MONTHS, "AAEP", A), [A], {}, "2020-01", ""),
    "flags beside whole numbers": (
        wide("period,index,code", MONTHS, [1, 2, 4, 3], "AAPP"),
        [[1, 2, 4, 3]],
        {},
        "2020-01",
        "",
    ),
    "totals in German": (
        wide("Monat,a,b,Gesamtergebnis", [*MONTHS, "Gesamtergebnis"], [*A, 11], [*B, 30.5], [*SUMS, 41.5]),
        [A, B],
        {},
        "2020-01",
        "",
    ),
    "totals first": (
        wide("mois,Ensemble,a,b", ["Ensemble", *MONTHS], [41.5, *SUMS], [11, *A], [30.5, *B]),
        [A, B],
        {},
        "2020-01",
        "",
    ),
    "subtotals of time": (
        wide(
            "month,a,b",
            [*MONTHS[:2], "合計", *MONTHS[2:], "2020-05", "2020-06", "総計"],
            [*A[:2], 4, *A[2:], 1, 1, 13],
            [*B[:2], 13, *B[2:], 2, 2, 34.5],
        ),
        [[*A, 1, 1], [*B, 2, 2]],
        {},
        "2020-01",
        "",
    ),
    "a column of sums": (
        lines(["shop", *MONTHS, "Suma"], ["a", *A, 11], ["b", *B, 30.5]),
        [A, B],
        {},
        "2020-01",
        "",
    ),
    "years by numbered months": (
        *grid(["year", *(f"M{k:02}" for k in range(1, 13))], [2019, 2020], 12),
        {"layout": "grid"},
        "2019",
        "layout='grid'",
    ),
    "days by half hours": (
        *grid(["day", *range(1, 49)], ["2023-05-03", "2023-05-04"], 48),
        {"layout": "grid"},
        "2023-05-03",
        "layout='grid'",
    ),
    "months by days": (
        lines(
            ["year", "month", *(f"d{k}" for k in range(1, 32))],
            [2021, 2, *range(28), "", "", ""],
            [2021, 3, *range(28, 59)],
        ),
        [list(range(59))],
        {"layout": "grid"},
        "2021-02",
        "layout='grid'",
    ),
    "an hour twice": (
        wide("time,a,b", NIGHT, A, B),
        [A, B],
        {"tz": "Europe/Paris"},
        "2023-10-29 01:00+02:00",
        "tz=",
    ),
    "an hour twice, newest first": (
        wide("id,time,y", "aaaabbbb", NIGHT[::-1] * 2, A[::-1] + B[::-1]),
        [A, B],
        {"tz": "Europe/Paris"},
        "2023-10-29 01:00+02:00",
        "tz=",
    ),
    "an hour skipped": (
        wide("span,a", [f"26.03.2023 0{k}:00 - 0{k + 1}:00" for k in range(5)], [*A[:2], "", *A[2:]]),
        [A],
        {"tz": "CET"},
        "2023-03-26 00:00+01:00",
        "tz=",
    ),
    "keys written once": (
        wide(
            "zone,shop,month,y",
            ["N", *[""] * 7, "S", *[""] * 3],
            ["a", "", "", "", "b", "", "", "", "a", "", "", ""],
            MONTHS * 3,
            A + B + A,
        ),
        [A, B, A],
        {},
        "2020-01",
        "",
    ),
    "a no-break space": (
        wide("shop,month,y", ["a 1", "a\xa01", "a 1", "a 1", *"bbbb"], MONTHS * 2, A + B),
        [A, B],
        {},
        "2020-01",
        "",
    ),
    "serial months": (wide("Month,a,b", [42370, 42401, 42430, 42461], A, B), [A, B], {}, "2016-01", ""),
    "time in the corner": (lines(["time", 1, 2, 3, 4], ["a", *A], ["b", *B]), [A, B], {}, None, ""),
    "date in the corner": (lines(["Date", *MONTHS], ["a", *A], ["b", *B]), [A, B], {}, "2020-01", ""),
    "the year first": (
        wide("Month,a,b", ["00-Nov", "00-Dec", "01-Jan", "01-Feb"], A, B),
        [A, B],
        {},
        "2000-11",
        "",
    ),
    "the year in one digit": (
        wide("Month,a,b", ["1-Jan", "1-Feb", "1-Mar", "1-Apr"], A, B),
        [A, B],
        {},
        "2001-01",
        "",
    ),
    "ids that could be marks": (
        wide("month,status,tickets", MONTHS * 2, ["open"] * 4 + ["closed"] * 4, A + B),
        [A, B],
        {},
        "2020-01",
        "",
    ),
    "a water year": (
        *grid(
            ["Year", *pd.date_range("2000-10", periods=12, freq="MS").strftime("%b")],
            ["2012-13", "2013-14"],
            12,
        ),
        {},
        "2012-10",
        "",
    ),
    "actual and estimated years": (
        lines(["name", "2017A", "2018A", "2019A", "2020E"], ["a", *A], ["b", *B]),
        [A, B],
        {},
        "2017",
        "",
    ),
    "month names after a stem": (
        lines(["sku", *(f"Qty {name}-21" for name in ("Jan", "Feb", "Mar", "Apr"))], ["a", *A], ["b", *B]),
        [A, B],
        {},
        "2021-01",
        "",
    ),
    "serial months as headers": (
        lines(["shop", 42370, 42401, 42430, 42461], ["a", *A], ["b", *B]),
        [A, B],
        {},
        "2016-01",
        "",
    ),
    "a pivot with subtotals": (
        lines(
            ["zone", "item", *MONTHS],
            ["N", "tea", *A],
            ["", "rum", *B],
            ["N Ergebnis", "", *SUMS],
            ["S", "tea", *B],
            ["", "rum", *A],
            ["S Ergebnis", "", *SUMS],
        ),
        [A, B, B, A],
        {},
        "2020-01",
        "",
    ),
    "a column t": (wide("t,a,b", range(1, 5), A, B), [A, B], {}, None, ""),
    "an empty series": (wide("month,a,none,b", MONTHS, A, [""] * 4, B), [A, B], {}, "2020-01", ""),
    "bounds and flags": (wide("month,a,b", MONTHS, ["<3", 2.5, "4 p", 3], B), [A, B], {}, "2020-01", ""),
}


def read_as(source, text, folder, **options):
    (path := folder / "data.csv").write_text(text, encoding="utf-8")
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return (
            ta.read_panel(path, **options) if source == "file" else ta.as_panel(pd.read_csv(path), **options)
        )


@pytest.mark.parametrize("source", ["file", "frame"])
@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_is_read_alike_from_a_file_and_a_frame(kind, source, tmp_path):
    text, series, options, first, doubt = KINDS[kind]
    panel = read_as(source, text, tmp_path, **options)
    np.testing.assert_equal([values.tolist() for values in panel.arrays()], series)
    assert first is None or panel[panel.ids[0]].index[0] == pd.Timestamp(first)
    if options:
        try:
            said = " ".join(read_as(source, text, tmp_path).notes)
        except ValueError as error:
            said = str(error)
        assert doubt in said


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (wide("id,month,y", [*"aaaa", *"AAAA"], MONTHS * 2, A + B), "letter case or spaces"),
        (wide("id,month,y", ["a 1"] * 4 + ["a\xa01"] * 4, MONTHS * 2, A + B), "letter case or spaces"),
        (wide("id,month,value,cost", "aaaabbbb", MONTHS * 2, A + B, B + A), "value_col='cost'"),
        (wide("id,t,y", ["ok"] * 19 + ["late"], range(20), range(20)), "If it is a status"),
        (
            wide("month,all,north,south,a,b,c", MONTHS, np.add(SUMS, 1), SUMS, [1] * 4, A, B, [1] * 4),
            "subtotals",
        ),
        (wide("month,a,month2,b", MONTHS, A, MONTHS[::-1], B), "ta.as_panel(pd.read_csv"),
    ],
)
def test_doubts_are_voiced(text, said, tmp_path):
    assert said in " ".join(read_as("file", text, tmp_path).notes)


@pytest.mark.parametrize(
    "text",
    [
        wide("month,a,,month,b", MONTHS, A, [""] * 4, MONTHS, B),
        wide("month,a", MONTHS, A) + "\n\nCosts\n" + wide("month,b", MONTHS, B),
        wide("month,a", MONTHS, A) + "\n\n" + wide("month,a", MONTHS, B),
        lines(["shop", *range(2012, 2016)], ["a", *A], [], ["country", *range(2002, 2006)], ["c", *B]),
    ],
)
def test_two_tables_are_shown_the_way_through_pandas(text, tmp_path):
    with pytest.raises(ValueError, match=r"(two|second) table.*ta\.as_panel\(pd\.read_csv"):
        read_as("file", text, tmp_path)


@pytest.mark.parametrize(("first", "columns"), [("2023-03-25", 24), ("2023-03-25", 25), ("2023-10-28", 25)])
def test_a_grid_of_local_hours_across_a_change_of_the_clocks(first, columns, tmp_path):
    days = pd.date_range(first, periods=4, tz="Europe/Berlin")
    hours = pd.date_range(days[0], days[-1], freq="h", inclusive="left")
    values = pd.Series(np.arange(len(hours)) + 0.5, hours)
    rows = [[day, *own, *[""] * (columns - len(own))] for day, own in values.groupby(hours.date)]
    text = lines(["date", *(f"h{number + 1}" for number in range(columns))], *rows)
    for source in ("file", "frame"):
        read = read_as(source, text, tmp_path, layout="grid", tz="Europe/Berlin")["value"]
        assert read.tolist() == values.tolist() and (read.index == hours).all()


def test_days_without_a_year_are_refused(tmp_path):
    with pytest.raises(ValueError, match="have no year"):
        read_as("file", wide("date,a", ["30-Jan", "31-Jan", "01-Feb", "02-Feb"], A), tmp_path)


def test_a_total_stays_in_a_plain_frame_and_with_a_layout(tmp_path):
    text = wide("month,a,b,all", MONTHS, A, B, SUMS)
    assert (
        len(read_as("file", text, tmp_path)) == 2
        and len(read_as("file", text, tmp_path, layout="columns")) == 3
    )
    frame = pd.read_csv(io.StringIO(text))
    assert any("sum of the others" in note for note in ta.AnalogForecaster(horizon=1).fit(frame).notes_)


@given(st.integers(0, 10_000), st.integers(1, 6), st.sampled_from([0.3, 5, 500]))
def test_clean_counts_raise_no_doubt(seed, count, rate):
    values = np.random.default_rng(seed).poisson(rate, (36, count))
    assert not ta.as_panel(pd.DataFrame(values, pd.date_range("2020", periods=36, freq="MS"))).notes


def test_marks_and_zones_work_on_any_input():
    for X in (np.array([[1, -1, 3]]), {"a": [1, "x", 3]}, ta.as_panel([[1, -1, 3]])):
        np.testing.assert_equal(ta.as_panel(X, missing=[-1, "x"]).values, [1, NAN, 3])
    with pytest.raises(ValueError, match="tz must name"):
        ta.as_panel([A], tz="Mars/Olympus")
    with pytest.raises(ValueError, match="skip that time"):
        ta.as_panel(pd.Series(A, pd.date_range("2023-03-26", periods=4, freq="h")), tz="Europe/Berlin")


def test_rows_are_series_although_the_index_holds_dates():
    panel = ta.as_panel(pd.DataFrame([A, B], pd.date_range("2020", periods=2)), layout="rows")
    assert [values.tolist() for values in panel.arrays()] == [A, B]


def test_merged_cells_in_every_key_column(tmp_path):
    keys = pd.MultiIndex.from_product(
        [["N", "S"], ["town", "land"], ["tea", "rice"]], names=["zone", "area", "item"]
    )
    pd.DataFrame(np.arange(32).reshape(8, 4) ** 2, keys, MONTHS).to_excel(path := tmp_path / "pivot.xlsx")
    assert openpyxl.load_workbook(path).active.merged_cells.ranges
    assert ta.read_panel(path).ids.tolist() == [" / ".join(key) for key in keys]


def test_a_folder_that_polars_has_partitioned(tmp_path):
    table = pl.DataFrame({"store": [1] * 4 + [2] * 4, "zone": ["N"] * 8, "month": MONTHS * 2, "y": A + B})
    table.write_parquet(tmp_path / "sales", partition_by=["zone", "store"])
    assert [values.tolist() for values in ta.read_panel(tmp_path / "sales").arrays()] == [A, B]


@pytest.mark.parametrize("kind", [kind for kind, case in KINDS.items() if case[2]])
def test_each_option_is_a_flag(kind, tmp_path):
    text, series, options, *_ = KINDS[kind]
    (path := tmp_path / "data.csv").write_text(text, encoding="utf-8")
    flags = shlex.split(cli.in_flags(", ".join(f"{name}={value!r}" for name, value in options.items())))
    panel, source, _ = cli.load(cli.build_parser().parse_args([str(path), *flags]))
    np.testing.assert_equal([values.tolist() for values in panel.arrays()], series)
    assert eval(source).to_long().equals(panel.to_long())


def test_a_mark_may_look_like_a_flag():
    assert cli.build_parser().parse_args(["--missing", "-=0", "--missing", "--"]).missing[0] == "-=0"
