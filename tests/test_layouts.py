"""Tables in the layouts of statistics offices, markets and shops give the right series."""

import contextlib
import datetime
import decimal
import io
import re
import shlex
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl.chart import BarChart, Reference
from openpyxl.utils.datetime import MAC_EPOCH

import tsanalog as ta
from tsanalog.apply import cli

A, B = [1.5, 2.5, 4.0], [7.0, 6.0, 8.5]


@pytest.fixture
def read(tmp_path):
    def read(text, name="data.csv", **options):
        (tmp_path / name).write_text(text.replace("|", "\n"), encoding="utf-8")
        return ta.read_panel(tmp_path / name, **options)

    return read


def values_of(panel):
    return [series.tolist() for series in panel.arrays()]


# Each holds the series A and B. With it stand the first date, the season, and some words of the account.
KINDS = {
    "parts with a prefix": (
        "sale_year,sale_month,a,b|2019,11,1.5,7|2019,12,2.5,6|2020,1,4,8.5",
        "2019-11",
        12,
        "made from",
    ),
    "parts with no header": (
        ";;a;b|;;kg;kg|2019;November;1,5;7|;Dezember;2,5;6|2020;Januar;4;8,5",
        "2019-11",
        12,
        "made from",
    ),
    "parts as letters": (
        "#YY MM DD hh a b|2020 01 01 00 1.5 7|2020 01 01 01 2.5 6|2020 01 01 02 4 8.5",
        "2020",
        24,
        "made from",
    ),
    "a grid of quarters": (
        "k,Year,Q1,Q2,Q3,Q4,all|a,2019,,,1.5,2.5,4|a,2020,4,,,,4|b,2019,,,7,6,13|b,2020,8.5,,,,8.5",
        "2019-07",
        4,
        "joined",
    ),
    "packed hours": (
        "timestamp,a,b|2023010223,1.5,7|2023010300,2.5,6|2023010301,4,8.5",
        "2023-01-02 23:00",
        24,
        "column",
    ),
    "dotted clocks": (
        "t,a,b|24-MAR-23 11.00.00 AM,1.5,7|24-MAR-23 12.00.00 PM,2.5,6|24-MAR-23 01.00.00 PM,4,8.5",
        "2023-03-24 11:00",
        24,
        "2023",
    ),
    "quarters in six digits": ("q,a,b|202203,1.5,7|202204,2.5,6|202301,4,8.5", "2022-07", 4, "quarter"),
    "trimesters": ("t,a,b|2021T4,1.5,7|2022T1,2.5,6|2022T2,4,8.5", "2021-10", 4, "column"),
    "short week ranges": (
        "w;a;b|21.12.-27.12.2020;1,5;7|28.12.-03.01.2021;2,5;6|04.01.-10.01.2021;4;8,5",
        "2020-12-21",
        52,
        "column",
    ),
    "a declared missing value": (
        "Missing: -99||m,a,b|2020-01,1.5,7|2020-02,2.5,6|2020-03,4,8.5|2020-04,-99,-99.0",
        "2020",
        12,
        "-99",
    ),
    "totals with no label": (
        "m,a,b|2020-01,1.5,7|2020-02,2.5,6|2020-03,4,8.5|,8,21.5",
        "2020",
        12,
        "below the data",
    ),
    "a price index": (
        "k,m,base,price_index|a,2020-01,9,1.5|a,2020-02,9,2.5|a,2020-03,9,4|b,2020-01,9,7|b,2020-02,9,6|b,2020-03,9,8.5",
        "2020",
        12,
        "price_index",
    ),
    "merged keys": (
        "k,m,v|a,2020-01,1.5|,2020-02,2.5|,2020-03,4|b,2020-01,7|,2020-02,6|,2020-03,8.5",
        "2020",
        12,
        "hold for",
    ),
    "an optional key": ("state,country,2020-01,2020-02,2020-03|,a,1.5,2.5,4|x,b,7,6,8.5", "2020", 12, "row"),
    "two-digit years": ("m,a,b|Nov-59,1.5,7|Dec-59,2.5,6|Jan-60,4,8.5", "1959-11", 12, "1959 to 1960"),
    "two-digit years over 2000": (
        "q,a,b|Q4 '99,1.5,7|Q1 '00,2.5,6|Q2 '00,4,8.5",
        "1999-10",
        4,
        "1999 to 2000",
    ),
    "year and week": (
        "yr,ISO week,a,b|2020,52,1.5,7|2020,53,2.5,6|2021,1,4,8.5",
        "2020-12-21",
        52,
        "made from",
    ),
    "epidemiological weeks": (
        "Year,Week,a,b|2014,52,1.5,7|2014,53,2.5,6|2015,1,4,8.5",
        "2014-12-21",
        52,
        "Sundays",
    ),
    "year written once": (
        "Jahr;Monat;a;b|2020;Oktober;1,5;7|;November;2,5;6|;Dezember;4;8,5",
        "2020-10",
        12,
        "made",
    ),
    "year and period": (
        "year,period,a,b|2020,M11,1.5,7|2020,M12,2.5,6|2020,M13,9,9|2021,M01,4,8.5",
        "2020-11",
        12,
        "several frequencies",
    ),
    "date and hour": (
        "date,hour,a,b|2020-01-01,23,1.5,7|2020-01-01,24,2.5,6|2020-01-02,1,4,8.5",
        "2020-01-01 23:00",
        24,
        "made",
    ),
    "date and its year": (
        "date,year,a,b|2020-11-01,2020,1.5,7|2020-12-01,2020,2.5,6|2021-01-01,2021,4,8.5",
        "2020-11",
        12,
        "'year'",
    ),
    "numeric keys": (
        "p,q,year,sold|1,1,2001,1.5|1,2,2001,7|1,1,2002,2.5|1,2,2002,6|1,1,2003,4|1,2,2003,8.5",
        "2001",
        1,
        "id_col='q'",
    ),
    "a row number named id": (
        "id,year,shop,sold|1,2001,a,1.5|2,2001,b,7|3,2002,a,2.5|4,2002,b,6|5,2003,a,4|6,2003,b,8.5",
        "2001",
        1,
        "id_col='shop'",
    ),
    "an empty row": ("land,2001,2002,2003|a,1.5,2.5,4|nowhere,..,..,..|b,7,6,8.5", "2001", 1, "'nowhere'"),
    "an empty last row": (
        "land,code,2001,2002,2003|a,A,1.5,2.5,4|b,B,7,6,8.5|nowhere,N,,,",
        "2001",
        1,
        "'nowhere'",
    ),
    "an empty column": ("year,a,nowhere,b|2001,1.5,,7|2002,2.5,,6|2003,4,,8.5", "2001", 1, "'nowhere'"),
    "rows of codes": (
        "date,a,b|factors,1,0|transform,5,5|2001,1.5,7|2002,2.5,6|2003,4,8.5",
        "2001",
        1,
        "'transform'",
    ),
    "stacked": (
        "Title,a,b|CDID,X,Y|2020,9,9|2020 Q1,1.5,7|2020 Q2,2.5,6|2020 Q3,4,8.5",
        "2020",
        4,
        "not its years",
    ),
    "side by side": ("geo,2020,2020Q1,2020Q2,2020Q3|a,9,1.5,2.5,4|b,9,7,6,8.5", "2020", 4, "not its years"),
    "merged header": (",x,y|year,a,a|2001,1.5,7|2002,2.5,6|2003,4,8.5", "2001", 1, "joined"),
    "years over quarters": ("land,2020,,2021|,Q3,Q4,Q1|a,1.5,2.5,4|b,7,6,8.5", "2020-07", 4, "joined"),
    "flags": (
        "geo\t2001 \t2002 \t2003 \t2004|a\t1.5 be\t2.5*\t4 (p)\t: c|b\t7r\t6 \t8.5 [e]\t:",
        "2001",
        1,
        "Flags",
    ),
    "offsets": (
        "time,a,b|2023-03-26 01:00:00+01,1.5,7|2023-03-26 03:00:00+02,2.5,6|2023-03-26 04:00:00+02,4,8.5",
        "2023-03-26 00:00Z",
        24,
        "column",
    ),
    "UTC by name": (
        "t,a,b|2023-05-01 00:00:00 UTC,1.5,7|2023-05-01 01:00:00 UTC,2.5,6|2023-05-01 02:00:00 UTC,4,8.5",
        "2023-05-01 00:00Z",
        24,
        "column",
    ),
    "Unix time": (
        "timestamp,a,b|1700002800,1.5,7|1700006400,2.5,6|1700010000,4,8.5",
        "2023-11-14 23:00Z",
        24,
        "Unix",
    ),
    "ranges": (
        'Week,a,b|"Dec 22 - Dec 28, 2019",1.5,7|"Dec 29 - Jan 4, 2020",2.5,6|"Jan 5 - 11, 2020",4,8.5',
        "2019-12-22",
        52,
        "column",
    ),
    "early years": ("year,a,b|1599,1.5,7|1600,2.5,6|1601,4,8.5", "1599", 1, "column"),
    "early months": ("date,a,b|1659-01-01,1.5,7|1659-02-01,2.5,6|1659-03-01,4,8.5", "1659", 12, "column"),
    "school years": ("year,a,b|2010/11,1.5,7|2011/12,2.5,6|2012/13,4,8.5", "2010", 1, "column"),
    "decimal years": ("time,a,b|2020.75,1.5,7|2021,2.5,6|2021.25,4,8.5", "2020-10", 4, "column"),
    "write.table with dates": (
        '"day" "a" "b"|"1" 2020-01-01 1.5 7|"2" 2020-01-02 2.5 6|"3" 2020-01-03 4 8.5',
        "2020",
        7,
        "not used",
    ),
}


@pytest.mark.parametrize("kind", KINDS)
def test_kinds_of_file(read, kind):
    text, first, season, words = KINDS[kind]
    panel = read(text)
    assert values_of(panel) == [A, B] and panel.season_length == season and words in repr(panel)
    start = pd.Timestamp(np.datetime64(first, "s")) if first < "1700" else pd.Timestamp(first)
    assert panel.to_wide().index[0] == start


@pytest.mark.parametrize(
    "text",
    [
        '"a" "b"|"1" 1.5 7|"2" 2.5 6|"3" 4 8.5',
        "a\tb|1\t1,5\t7|2\t2,5\t6|3\t4\t8,5",
        ",a,b|0,1.5,7|1,2.5,6|2,4,8.5",
    ],
)
def test_numbered_rows_are_no_series(read, text):
    panel = read(text)
    assert panel.ids.tolist() == ["a", "b"] and values_of(panel) == [A, B]


def test_unquoted_decimal_commas_are_no_row_names(read):
    with pytest.raises(ValueError, match="no header"):
        read("year,a,b|2001,1,5,7|2002,2,5,6|2003,4,0,8")


@pytest.mark.parametrize(("name", "length"), [("Coffee_TEST.txt", 4), ("curves.txt", 20)])
def test_the_class_comes_first_in_the_ucr_archive(read, name, length):
    table = np.c_[[-1, 1] * 4, np.random.default_rng(0).normal(size=(8, length)).round(4)]
    panel = read("|".join("  " + "  ".join(f"{x:.7e}" for x in row) for row in table), name)
    assert values_of(panel) == table[:, 1:].tolist() and panel.covariates["class"].tolist() == ["-1", "1"] * 4


def test_bounds_are_read_and_multipliers_are_not(read):
    panel = read("Category: All||Week,tea: (US)|2020-01-05,<1|2020-01-12,<1|2020-01-19,7")
    assert values_of(panel) == [[0.5, 0.5, 7]] and "half its bound" in repr(panel)
    for text in ("5k", "5 M", "5 bn"):
        with pytest.raises(ValueError, match=text):
            read(f"year,a|2001,1|2002,{text}|2003,2")


def test_months_written_as_american_dates(read):
    months = pd.date_range("2015-01", periods=14, freq="MS")
    for pattern in ("%m/%d/%Y", "%d/%m/%Y"):
        panel = read("date,a|" + "|".join(f"{month:{pattern}},1" for month in months))
        assert panel["a"].index.equals(months)


def test_a_covariate_that_differs_between_merged_rows_is_dropped(read):
    panel = read("shop,land,till,2001,2002|a,AT,x,1,2|a,AT,y,3,4|b,CH,x,5,6", id_col="shop", duplicates="sum")
    assert (
        values_of(panel) == [[4, 6], [5, 6]]
        and list(panel.covariates) == ["land"]
        and "'till'" in repr(panel)
    )


def order_log(seed=0, count=400):
    rng = np.random.default_rng(seed)
    times = pd.Timestamp("2023-01-01") + pd.to_timedelta(np.sort(rng.integers(0, 200 * 24, count)), "h")
    columns = {
        "Invoice": 5000 + np.arange(count),
        "when": times,
        "article": rng.choice(["nut", "bolt"], count),
    }
    return pd.DataFrame(columns | {"pieces": rng.integers(1, 9, count)})


@pytest.mark.parametrize("options", [{}, {"duplicates": "sum"}])
@pytest.mark.parametrize("days", [False, True])
def test_a_log_is_refused_until_absent_rows_are_explained(read, options, days):
    log = order_log()
    text = log.assign(when=log["when"].dt.date if days else log["when"]).to_csv(index=False)
    with pytest.raises(ValueError, match=r"freq='W', duplicates='sum', fill=0"):
        read(text, **options)
    panel = read(text, freq="D", duplicates="sum", fill=0)
    totals = log.pivot_table("pieces", log["when"].dt.floor("D"), "article", "sum").asfreq("D").fillna(0)
    assert np.array_equal(panel.to_wide()[totals.columns], totals)


UNCLEAR = {
    "log": order_log().to_csv(index=False),
    "log with two labels": order_log().assign(land=["AT", "CH"] * 200).to_csv(index=False),
    "day or month": "date,a\n01/02/2020,1\n01/03/2020,2\n",
    "decimal mark": "year;a\n2020;1.234\n2021;2.345\n",
    "two values": "id,year,gross sales,net\na,2020,1,2\na,2021,3,4\n",
    "no dates": "a,b\n1.5,2\n3,4\n",
    "repeated rows": "shop,2001,2002\na,1,2\na,3,4\n",
}


def flags_in(message):
    """Each run of flags, as a shell would split it."""
    value = r"""(?:[ =](?:'[^']*'|(?!--|or |if |for )\S+))?"""
    return [shlex.split(run) for run in re.findall(rf"--[a-z-]+{value}(?: --[a-z-]+{value})*", message)]


@pytest.mark.parametrize("case", UNCLEAR)
@pytest.mark.slow
def test_every_flag_that_is_printed_works_when_pasted(tmp_path, case):
    (path := tmp_path / "data.csv").write_text(UNCLEAR[case])

    def follow(flags, depth):
        try:
            panel = cli.load(cli.build_parser().parse_args([str(path), *flags]))[0]
        except ValueError as error:
            choices = flags_in(cli.in_flags(str(error)))
            assert choices and depth < 3, error
            return sum(follow([*flags, *choice], depth + 1) for choice in choices)
        for choice in flags_in(cli.in_flags(repr(panel))):
            cli.build_parser().parse_args([str(path), *choice])
        return 1

    assert follow([], 0) >= 2


def save(book, path):
    book.save(path / "data.xlsx")
    return path / "data.xlsx"


def sheet_of(book, name, rows):
    page = book.create_sheet(name)
    for row in rows:
        page.append(row)
    return page


MONTHS = [datetime.datetime(2020, month, 1) for month in (1, 2, 3)]
ROWS = [["month", "a", "b"], *map(list, zip(MONTHS, A, B))]


def test_the_sheet_that_holds_series_is_found(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Released", datetime.datetime(2024, 1, 1)])
    sheet_of(book, "old", [[row[0], 0] for row in ROWS]).sheet_state = "hidden"
    data, chart = sheet_of(book, "data", ROWS), BarChart()
    chart.add_data(Reference(data, 2, 1, 2, 4))
    book.create_chartsheet("chart", 0).add_chart(chart)
    assert values_of(ta.read_panel(save(book, tmp_path))) == [A, B]
    sheet_of(book, "more", ROWS)
    with pytest.raises(ValueError, match="sheet='data' or sheet='more'"):
        ta.read_panel(save(book, tmp_path))


def test_typed_cells_are_not_parsed_again(tmp_path):
    frame = pd.DataFrame({"month": MONTHS, "a": [1.125, 2.25, 3.375], "b": ["1,5", "1.000", "2"]})
    frame.to_excel(tmp_path / "data.xlsx", index=False)
    frame.to_parquet(tmp_path / "data.parquet")
    for name in ("data.xlsx", "data.parquet"):
        assert values_of(ta.read_panel(tmp_path / name, decimal=",")) == [
            [1.125, 2.25, 3.375],
            [1.5, 1000, 2],
        ]


def test_a_formula_without_a_value_is_refused_among_the_data(tmp_path):
    book = openpyxl.Workbook()
    book.remove(book.active)
    page = sheet_of(book, "data", [*ROWS, ["Total", "=SUM(B2:B4)", "=SUM(C2:C4)"]])
    assert values_of(ta.read_panel(save(book, tmp_path))) == [A, B]
    page["B4"] = "=B3+1.5"
    with pytest.raises(ValueError, match="Row 4 has a formula"):
        ta.read_panel(save(book, tmp_path))
    with zipfile.ZipFile(tmp_path / "data.xlsx") as old, zipfile.ZipFile(tmp_path / "saved.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb"1\.5</f><v ?(/>|></v>)", b"1.5</f><v>4</v>", old.read(name)))
    assert values_of(ta.read_panel(tmp_path / "saved.xlsx")) == [A, B]


@pytest.mark.parametrize("serial", [False, True])
def test_drifting_times_and_the_1904_system(tmp_path, serial):
    hours = pd.date_range("2020-01-01", periods=30, freq="h")
    book = openpyxl.Workbook()
    book.epoch = MAC_EPOCH
    book.active.append(["date", "a"])
    for k, hour in enumerate(hours - pd.to_timedelta(np.arange(30) % 4, "ms")):
        book.active.append([(hour - MAC_EPOCH) / pd.Timedelta(days=1) if serial else hour.to_pydatetime(), k])
    assert ta.read_panel(save(book, tmp_path))["a"].index.tolist() == hours.tolist()


def test_parquet_keeps_its_types_and_may_be_a_folder(tmp_path):
    hours = pd.date_range("2023-03-26", periods=3, freq="h", tz="Europe/Berlin")
    amounts = [decimal.Decimal(str(value)) for value in A + B]
    frame = pd.DataFrame({"shop": ["007"] * 3 + ["012"] * 3, "at": hours.append(hours), "sold": amounts})
    frame.assign(tags=[["x"]] * 6).to_parquet(tmp_path / "file.parquet")
    frame.to_parquet(tmp_path / "folder", partition_cols=["shop"])
    (tmp_path / "folder/_SUCCESS").touch()
    for name in ("file.parquet", "folder"):
        panel = ta.read_panel(tmp_path / name)
        assert panel.ids.tolist() == ["007", "012"] and values_of(panel) == [A, B]
        assert panel["007"].index.tolist() == hours.tolist() and str(panel["007"].index.tz) == "Europe/Berlin"


def test_fiscal_quarters_keep_their_dates(tmp_path):
    quarters = pd.period_range("2015Q1", periods=3, freq="Q-MAR")
    pd.DataFrame({"quarter": quarters, "a": A}).to_parquet(tmp_path / "data.parquet")
    assert ta.read_panel(tmp_path / "data.parquet")["a"].index[0] == pd.Timestamp("2014-04-01")


@pytest.mark.parametrize(
    ("frequency", "starts", "season", "last"),
    [
        ("15_minutes", ["2020-01-01 00-00-00", "2020-01-01 00-15-00"], 96, "2020-01-01 00:45"),
        ("weekly", ["2020-01-06 00-00-00", "2020-01-07 12-00-00"], 52, "2020-01-21"),
        ("monthly", ["2020-01-01 00-00-00", "2020-01-20 00-00-00"], 12, "2020-03-01"),
        ("yearly", ["2020-01-01 00-00-00", "1650-07-01 00-00-00"], 1, "1652-07-01"),
        ("hourly", [], 24, 2),
    ],
)
def test_monash_files(read, frequency, starts, season, last):
    head = "@attribute state string|@attribute kind string|" + "@attribute start date|" * bool(starts)
    keys = [
        f"NSW:{kind}:" + "".join(f"{start}:" for start in starts[k : k + 1]) for k, kind in enumerate("xy")
    ]
    panel = read(f"{head}@frequency {frequency}|@data|{keys[0]}1.5,2.5,4|{keys[1]}7,6,8.5")
    assert (
        values_of(panel) == [A, B]
        and panel.season_length == season
        and list(panel.covariates) == ["state", "kind"]
    )
    assert str(panel["NSW/y"].index[-1]).startswith(str(last))


def test_several_keys_in_memory():
    index = pd.MultiIndex.from_product([[1], ["x", "y"], MONTHS], names=["store", "item", "month"])
    frame = pd.DataFrame({"sold": A + B}, index)
    forms = [
        (frame.reset_index(), {"id_col": ["store", "item"]}),
        (frame, {}),
        (frame["sold"], {}),
        (frame.reorder_levels([2, 0, 1]), {}),
    ]
    for form, options in forms:
        before = form.copy()
        panel = ta.as_panel(form, **options)
        assert panel.ids.tolist() == ["1/x", "1/y"] and values_of(panel) == [A, B] and form.equals(before)
        assert panel.covariates.to_dict("list") == {"store": [1, 1], "item": ["x", "y"]}
    assert ta.as_panel(panel, covariates={"1 / y": 2, "1 / x": 1}).covariates[0].tolist() == [1, 2]


def test_sktime_and_aeon():
    frame = pd.DataFrame({"var_0": A + B}, pd.MultiIndex.from_product([[0, 1], range(3)]))
    assert values_of(ta.as_panel(frame)) == values_of(ta.as_panel(np.array([[A], [B]]))) == [A, B]


SPELLINGS = {
    "YS": ["%Y", "%Y-%m-%d"],
    "MS": ["%Y-%m", "%b %Y", "%YM%m", "%Y%m", "%b-%y", "%Y-%m-%d", "%d %B %Y"],
    "W-MON": ["%G-W%V", "%Y-%m-%d", "%d-%b-%y"],
    "D": ["%Y%m%d", "%Y/%m/%d", "%a, %d %b %Y"],
    "h": ["%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M:%S", "%d %b %Y %I:%M %p"],
}


@st.composite
def written_panels(draw):
    """A wide frame, and the same series in some layout."""
    rng, code = np.random.default_rng(draw(st.integers(0, 999))), draw(st.sampled_from(list(SPELLINGS)))
    start = pd.Timestamp("1975") + pd.Timedelta(days=draw(st.integers(0, 10_000)))
    times = pd.date_range(start, periods=draw(st.integers(4, 15)), freq=code)
    names = draw(
        st.lists(st.sampled_from(["a", "007", "NA", "Köln", "x y", "1.10", "a,b"]), min_size=2, unique=True)
    )
    wide = pd.DataFrame(
        rng.normal(0, 500, (len(times), len(names))).round(draw(st.sampled_from([0, 2]))), times, names
    )
    wide.iloc[1, 0], wide.iloc[0, 1] = (np.nan if draw(st.booleans()) else 5 for _ in range(2))
    table = wide.set_axis(pd.Index(times.strftime(draw(st.sampled_from(SPELLINGS[code]))), name="date"))
    layout = draw(st.sampled_from(["columns", "rows", "long"]))
    if layout == "rows":
        return wide, table.T.rename_axis(index="shop", columns=None).reset_index()
    table = table.reset_index()
    if layout == "long":
        table = table.melt("date", var_name="shop", value_name="sold")
        table = table[draw(st.permutations(list(table)))]
    return wide, table.iloc[rng.permutation(len(table))] if draw(st.booleans()) else table


@given(written_panels(), st.sampled_from(["memory", "xlsx", "parquet", ",.", ";,", "\t."]), st.booleans())
def test_a_random_panel_in_a_random_layout_is_read_back(written, form, decorated):
    wide, table = written
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "data")
        if form == "xlsx":
            table.to_excel(path, index=False, engine="openpyxl", startrow=2 * decorated)
        elif form == "parquet":
            table.to_parquet(path, index=False)
        elif form != "memory":
            text = table.to_csv(index=False, sep=form[0], decimal=form[1], na_rep=".." * decorated)
            path.write_text(
                f"Sales by shop\n\n{text}Source: tills\n" if decorated else text, encoding="utf-8"
            )
        found = (ta.as_panel(table) if form == "memory" else ta.read_panel(path)).to_wide()
    if found.index.dtype.kind == "i":  # years that are no text stay integers
        found.index = pd.to_datetime(found.index.astype(str))
    assert found.index.tolist() == wide.index.tolist() and sorted(found) == sorted(wide)
    assert np.array_equal(found[wide.columns], wide, equal_nan=True)


@pytest.mark.slow
def test_the_command_forecasts_a_log_on_open_days(tmp_path):
    log = order_log(count=3000)
    log = log[log["when"].dt.day_of_week < 6]
    log.assign(when=log["when"].dt.date).to_csv(path := tmp_path / "orders.csv", index=False)
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        flags = ["--duplicates", "sum", "--fill", "0", "--horizon", "7", "--holidays", "DE"]
        assert cli.main([str(path), *flags, "--out", str(tmp_path / "out")]) == 0
    days = pd.to_datetime(pd.read_csv(tmp_path / "out/forecasts.csv")["ds"])
    assert "closed on Sunday" in printed.getvalue() and set(days.dt.day_of_week) == set(range(6))


@pytest.mark.parametrize("stem", ["V", "d_"])
def test_numbered_headers_are_periods(read, stem):
    header = ",".join(f"{stem}{number}" for number in range(1, 14))
    panel = read(f"{header}|M1{',5' * 12}|M2{',6' * 10},,")
    assert list(panel.ids) == ["M1", "M2"] and values_of(panel) == [[5] * 12, [6] * 10]
    short = "V1,V2,V3|M1,5,6|M2,3,4"
    with pytest.raises(ValueError, match="layout='rows'"):
        read(short)
    assert values_of(read(short, layout="rows")) == [[5, 6], [3, 4]]


def test_a_second_key_is_found_when_only_one_store_needs_it():
    keys = pd.DataFrame({"store": ["s1", "s1", "s2", "s3"], "item": list("xyxx")})
    frame = keys.merge(pd.Series(pd.date_range("2020", periods=4), name="date"), "cross").assign(
        sales=range(16)
    )
    assert list(ta.as_panel(frame).ids) == ["s1/x", "s1/y", "s2/x", "s3/x"]
    with pytest.raises(ValueError, match="no column of times"):
        ta.as_panel(frame.drop(columns="date"))


def test_days_begin_at_local_midnight_when_the_offsets_change(read):
    hours = pd.date_range("2023-03-25", "2023-03-27 23:00", freq="h", tz="Europe/Berlin")
    text = "time,a|" + "|".join(f"{time.isoformat()},1" for time in hours)
    assert values_of(read(text, freq="D", duplicates="sum")) == [[24, 23, 24]]


def test_a_grid_of_hours_offers_both_readings(read):
    text = "date," + ",".join(f"{hour:02}:00" for hour in range(24))
    text += "".join(
        f"|2020-01-0{day + 1}," + ",".join(map(str, range(24 * day, 24 * day + 24))) for day in range(3)
    )
    assert len(panel := read(text)) == 24 and "layout='rows'" in repr(panel)
    assert values_of(read(text, layout="rows")) == [list(range(72))]


@pytest.mark.parametrize("count", [10, 20])
def test_a_small_log_has_no_opening_hours(count):
    minutes = np.random.default_rng(0).choice(70_000, count, replace=False)
    log = pd.DataFrame({"time": pd.Timestamp("2024") + pd.to_timedelta(minutes, "min"), "qty": 1})
    with pytest.raises(ValueError, match="fill=0"):
        ta.as_panel(log)


def test_notes_name_series_of_a_lower_frequency_or_with_a_partial_total():
    frame = pd.DataFrame({"a": 1.0, "b": 1.0}, pd.date_range("2020-01-01", "2020-03-31"))
    assert "lower frequency than the others' in series 'b'" in repr(
        ta.as_panel(frame.assign(b=frame["b"][::7]))
    )
    totals = ta.as_panel(frame.assign(b=frame["b"][:-20]), freq="MS", duplicates="sum")
    assert "total of series 'b' has fewer rows" in repr(totals)


def test_parquet_with_a_file_or_a_list_for_each_series(tmp_path):
    dates = pd.date_range("2020", periods=3)
    for name, values in {"a": A, "b": B}.items():
        pd.DataFrame({"date": dates, "sales": values}).to_parquet(tmp_path / f"{name}.parquet")
    assert values_of(ta.read_panel(tmp_path)) == [A, B]
    lists = pd.DataFrame({"id": ["a", "b"], "timestamp": [list(dates)] * 2, "target": [A, B]})
    lists.to_parquet(tmp_path / "lists")
    assert values_of(ta.read_panel(tmp_path / "lists")) == [A, B]


def test_a_workbook_with_typed_dates_and_times_of_day(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["date", "time", "a", "b"])
    for hour, values in enumerate(zip(A, B)):
        book.active.append([datetime.date(2020, 1, 1), datetime.time(hour), *values])
    book.save(tmp_path / "a.xlsx")
    panel = ta.read_panel(tmp_path / "a.xlsx")
    assert values_of(panel) == [A, B] and panel.season_length == 24


@pytest.mark.parametrize("names", [range(2300), range(1500, 2500), ["a", "2001", "2002"]])
def test_a_frames_numbered_series_are_not_taken_for_years(names):
    panel = ta.as_panel(pd.DataFrame(np.ones((5, len(names))), columns=names))
    assert list(panel.ids) == list(names)
