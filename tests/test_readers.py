"""Files as people save them give the same panel as a clean one, or a clear error."""

import gzip
import re

import numpy as np
import pandas as pd
import pytest

import tsanalog as ta
from tsanalog.data import cells, datasets
from tsanalog.data.regressor_files import read_regressors

WIDE = pd.DataFrame(
    {"007": [1234.5, 2.25, np.nan, -4.0], "NA": [5.5, 6.0, 7.0, 8.0], "Köln": [0.5, 1.5, 2.5, 3.5]},
    pd.date_range("2020-01-01", periods=4, freq="MS", name="date"),
)
TABLES = {
    "columns": WIDE.reset_index(),
    "long": WIDE.reset_index().melt("date", var_name="shop", value_name="sales")[["shop", "date", "sales"]],
    "rows": WIDE.set_axis(WIDE.index.strftime("%Y-%m-%d"))
    .T.rename_axis(index="shop", columns=None)
    .reset_index(),
}


def dates_as(pattern):
    return lambda text: re.sub(
        r"\d{4}-\d\d-\d\d", lambda match: pd.Timestamp(match[0]).strftime(pattern), text
    )


def missing_as(mark):
    return lambda text: re.sub(r",(?=[,\n])", f",{mark}", text)


FAULTS = {
    "clean": lambda text: text,
    **{
        name: (lambda text, name=name: text.encode(name))
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    "gzip": lambda text: gzip.compress(text.encode()),
    "windows lines": lambda text: text.replace("\n", "\r\n") + "\x1a",
    "old mac lines": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: text.replace(",", "\t"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "thousands with points": lambda text: text.replace(",", ";").replace(".", ",").replace("1234", "1.234"),
    "thousands with commas": lambda text: text.replace("1234.5", '"1,234.5"'),
    "thousands with spaces": lambda text: text.replace("1234", "1\u202f234"),
    "currency and brackets": lambda text: text.replace("1234.5", "$1234.5").replace("-4.0", "(4.0)"),
    "unicode minus": lambda text: text.replace("-4.0", "−4.0"),
    "header case and spaces": lambda text: (
        text.replace("date", " DATE ").replace("shop", "Shop ").replace("sales", " Sales")
    ),
    "spaces after commas": lambda text: text.replace(",", ", "),
    "full-width digits": lambda text: text.replace("1234", "１２３４"),
    "separator line": lambda text: "sep=|\n" + text.replace(",", "|"),
    "empty rows": lambda text: "\n" + text.replace("\n", "\n,,\n\n"),
    "trailing separators": lambda text: text.replace("\n", ",\n"),
    "title": lambda text: "Sales by shop\nExported:,2020-05-01\n\n" + text,
    "footnotes": lambda text: text + "\nSource: tills, 2020\n* provisional\n",
    "repeated header": lambda text: text + text.partition("\n")[0],
    **{f"missing {mark}": missing_as(mark) for mark in ("NA", "(NA)", "..", "#N/A")},
    **{
        f"dates {pattern}": dates_as(pattern)
        for pattern in (
            "%Y-%m",
            "%b %Y",
            "%Y %b",
            "%B %Y",
            "%YM%m",
            "%Y%m%d",
            "%d-%b-%Y",
            "%Y-%m-%dT00:00:00",
        )
    },
}


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "data").write_bytes(content.encode() if isinstance(content, str) else content)
        return ta.read_panel(tmp_path / "data", **options)

    return read


def assert_same(panel):
    wide = panel.to_wide()
    assert (
        list(wide) == list(WIDE) and wide.index.tolist() == WIDE.index.tolist() and panel.season_length == 12
    )
    assert np.array_equal(wide, WIDE, equal_nan=True)


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("layout", TABLES)
def test_faults(read, layout, fault):
    assert_same(read(FAULTS[fault](TABLES[layout].to_csv(index=False))))


@pytest.mark.parametrize("layout", TABLES)
def test_workbooks_and_parquet(tmp_path, layout):
    TABLES[layout].to_excel(tmp_path / "data.xlsx", index=False, startrow=2, startcol=1)
    TABLES[layout].to_parquet(tmp_path / "data.parquet")
    for name in ("data.xlsx", "data.parquet"):
        assert_same(ta.read_panel(tmp_path / name))


@pytest.mark.parametrize(
    ("dates", "season", "last"),
    [
        ("2020Q1 2020Q2 2020Q3", 4, "2020-07-01"),
        ("2018 2019 2020", 1, "2020-01-01"),
        ("31/01/2020 29/02/2020 31/03/2020", 12, "2020-03-31"),
        ("1/31/20 2/1/20 2/2/20", 7, "2020-02-02"),
    ],
)
def test_dates(read, dates, season, last):
    panel = read("when,a\n" + "".join(f"{date},1\n" for date in dates.split()))
    assert (panel.season_length, panel["a"].index[-1], panel.n_gaps) == (season, pd.Timestamp(last), 0)


@pytest.mark.parametrize(
    ("text", "argument", "options", "values"),
    [
        ("date,a\n01/02/2020,1\n01/03/2020,2\n", "dayfirst", {"dayfirst": True}, [1, 2]),
        ("id,ds,y\na,2020,1\na,2020,2\na,2021,5\n", "duplicates", {"duplicates": "sum"}, [3, 5]),
        ("year;a\n2020;1.234\n2021;2.345\n", "decimal", {"decimal": ","}, [1234, 2345]),
        ("id,year,p,q\na,2020,1,2\na,2021,3,4\n", "value_col", {"value_col": "Q"}, [2, 4]),
        ("year,Москва\n2020,1\n2021,2\n".encode("cp1251"), "encoding", {"encoding": "cp1251"}, [1, 2]),
        ("a,b\n1.5,2\n3,4\n", "layout", {"layout": "columns"}, [1.5, 3, 2, 4]),
    ],
)
def test_ambiguity_names_the_argument_that_settles_it(read, text, argument, options, values):
    with pytest.raises(ValueError, match=f"{argument}="):
        read(text)
    assert read(text, **options).values.tolist() == values


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no data"),
        ("year,a\n2019,1\n2020,oops\n2021,3\n", "Line 3.*oops"),
        ("year,a\n2019,1\n2020,1,234\n2021,3\n", "Line 3"),
        ("date,a\n2020-01-01,1\n2020-01-02,1\n2020-01-33,3\n", "2020-01-33"),
        ("id,year,y\na,2019,1\n,2020,2\n", "Line 3"),
        ("year,a,a\n2019,1,2\n2020,3,4\n", "twice"),
        ("year,Köln,Zürich\n2019,1,2\n".encode() + b"\xff", "stray byte in line 3"),
        (b"\x1f\x8b\x08broken", "gzip"),
        (b"PK\x03\x04broken", "workbook"),
    ],
)
def test_damage_is_refused(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_split_dates_two_ids_and_no_header(read):
    assert read("year,month,a\n2020,11,1\n2020,12,2\n2021,1,3\n").season_length == 12
    rows = "".join(f"{store},{item},{year},1\n" for store in "12" for item in "xy" for year in (2020, 2021))
    assert read("store,item,year,sales\n" + rows).ids.tolist() == ["1 / x", "1 / y", "2 / x", "2 / y"]
    assert read("a,2020-01,1\na,2020-02,2\n")["a"].tolist() == [1, 2]


def test_a_last_value_that_looks_like_a_date_is_kept(read):
    assert read("id,t,y\na,1,5\na,2,1921.5\na,3,2020\n").values.tolist() == [5, 1921.5, 2020]


def test_serial_dates_and_a_row_of_units(read):
    series = read("date,a\n,kg\n43831,1\n43832,2\n")["a"]
    assert series.to_dict() == {pd.Timestamp("2020-01-01"): 1, pd.Timestamp("2020-01-02"): 2}


def test_covariates_from_a_second_file(read, tmp_path):
    (tmp_path / "shops.csv").write_text(
        "region;shop;size\nwest;Köln;3,5\nnorth;007;1\nsouth;NA;2\neast;other;9\n", encoding="utf-8"
    )
    table = read(TABLES["long"].to_csv(index=False), covariates=tmp_path / "shops.csv").covariates
    assert table.to_dict("list") == {"region": ["north", "south", "west"], "size": [1, 2, 3.5]}


def test_the_limit_on_unpacked_size(read, tmp_path, monkeypatch):
    monkeypatch.setattr(cells, "MAX_UNPACKED", 1000)
    WIDE.to_excel(tmp_path / "data.xlsx")
    for content in ((tmp_path / "data.xlsx").read_bytes(), gzip.compress(b"1," * 1000)):
        with pytest.raises(ValueError, match="Parquet"):
            read(content)


@pytest.mark.needs_data
def test_real_files():
    path = datasets.fetch_file("CAINC1_OH_1969_2022.csv")
    assert len(ta.read_panel(path)) == 89 * 3
    income = ta.read_panel(path, id_col="GeoName", where={"LineCode": 1})
    assert len(income) == 89 and income["Ohio"]["1969-01-01"] == 41801043 and "Unit" in income.covariates
    ausgrid = ta.datasets.fetch_ausgrid()
    assert (len(ausgrid), ausgrid.season_length, ausgrid.horizon, ausgrid["T1"].iloc[0]) == (
        299,
        52,
        8,
        207.06,
    )


def test_columns_that_change_are_named_as_possible_regressors(tmp_path):
    path = tmp_path / "sales.csv"
    path.write_text(
        "id,date,y,price,event,land\na,2020-01,1,5,,AT\na,2020-02,2,6,fair,AT\nb,2020-01,3,5,,DE\n"
    )
    notes = [note for note in ta.read_panel(path).notes if "regressors" in note]
    assert [re.search("'(.*?)'", note)[1] for note in notes] == ["price", "event"]


@pytest.mark.parametrize(
    "text",
    [
        "unique_id,ds,price\n007 / x,2020-01,1.5\n007 / x,2020-02,2\nother,2020-02,9\n",
        "Prices\n\nITEM;Shop;When;price;Sold\nx;007;Jan 2020;1,5;3\nx;007;Feb 2020;2;\nSource: list\n",
        "year,month,price\n2020,1,1.5\n2020,2,2\n",
    ],
)
def test_regressors_take_the_names_of_the_data_or_the_usual_ones(tmp_path, text):
    (path := tmp_path / "prices.csv").write_text(text)
    panel = ta.as_panel({"007 / x": [1.0, 2.0]})
    table = read_regressors(path, panel, id_col=["Shop", "Item"], time_col="When", value_col="Sold")
    assert table.drop(columns="unique_id", errors="ignore").to_dict("list") == {
        "ds": list(WIDE.index[:2]),
        "price": [1.5, 2],
    }
    assert "year" in text or table["unique_id"].tolist() == ["007 / x"] * 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("branch,ds,price\na,2020-01,1\nb,2020-01,2\n", "Line 3 repeats.*unique_id"),
        ("unique_id,ds,price\nz,2020-01,1\n", "No id"),
        ("ds,price\n2020-01,1\n2020-02,2x\n2020-03,3\n", "2x"),
        ("ds,price\n2020-01,1\n2020-13,2\n2020-03,3\n", r"2020-13.*2020Q1\.$"),
        ("unique_id,price\na,1\n", "holds times"),
    ],
)
def test_bad_files_of_regressors(tmp_path, text, message):
    (path := tmp_path / "prices.csv").write_text(text)
    with pytest.raises(ValueError, match=f"prices.csv.*{message}"):
        read_regressors(path, ta.as_panel({"a": [1.0], "b": [2.0]}))
