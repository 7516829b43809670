"""The ways in which statistical offices, banks and exchanges lay out a table."""

import numpy as np
import pandas as pd
import pytest

import vecmx
from tests.files.support import CLEAN, DATES, assert_clean, german, lines
from tests.support import DATA, close

TWO = CLEAN.set_axis(["North", "South"], axis=1)
UNNAMED = CLEAN.set_axis(["y1", "y2"], axis=1)
HEAD, *BODY = lines(frame=TWO)
QUARTERS = lines(date=lambda d: f"{d.year} Q{d.quarter}", frame=TWO)[1:]
YEARS = [f"{year},5000.5,0.75" for year in (1989, 1990, 1991)]
MONTHS = pd.date_range("1990", periods=60, freq="MS")
VALUE = pd.DataFrame({"value": 100 + np.arange(60) ** 2 / 8}, MONTHS)
MONTH_NAMES = list(MONTHS[:12].strftime("%b"))


def across(head, row, date="{0.year}Q{0.quarter}", sep=",", value=str, frame=TWO):
    """A line for each series, with the dates or values at {cells}."""
    return [head.format(cells=sep.join(map(date.format, frame.index)))] + [
        row.format(name=name, code=111 + 7 * i, cells=sep.join(map(value, frame[name])))
        for i, name in enumerate(frame)
    ]


def long(head, row):
    return [head] + [
        row.format(name=name, code=111 + 7 * i, d=d, q=f"{d.year}-Q{d.quarter}", value=value)
        for i, name in enumerate(TWO)
        for d, value in TWO[name].items()
    ]


def by_month(names, year="{}", end=""):
    rows = VALUE.to_numpy().reshape(-1, 12).tolist()
    body = [",".join([year.format(1990 + i), *map(str, row)]) + end for i, row in enumerate(rows)]
    return [",".join(["Year", *names]), *body]


@pytest.mark.parametrize(
    ("top", "skipped"),
    [
        ([HEAD, "Transform:,5,2"], "Row 2 is"),
        ([HEAD, ",5,2"], "Row 2 is"),
        ([HEAD, "factors,0,1", "transform,5,2"], "Rows 2, 3 are"),
        ([",North,South", "unit,EUR,EUR", "last update,2005-02-03,2005-02-03"], "Rows 2, 3 are"),
        (
            ["Description,One,Two", "Multiplier:,1,1", "Key:,Z/A,Z/B", "Time Period,North,South"],
            "Rows 1, 2, 3 are",
        ),
        (
            ["Title,One,Two", "Units,%,%", "Published,01-Mar-2021,01-Mar-2021", "ID,North,South"],
            "Rows 1, 2, 3 are",
        ),
    ],
)
def test_rows_of_codes_units_and_keys(read, top, skipped):
    with pytest.warns(vecmx.VECMWarning, match=f"{skipped} taken for units, codes or notes"):
        assert_clean(read(top + BODY), TWO)


def test_columns_of_flags(read):
    text = [";North;North_FLAGS;South;South_FLAGS", ";Zins A;;Zins B;", "Einheit;%;;%;"]
    text += lines(";", number=lambda v: german(v) + ";")[1:]
    with pytest.warns(vecmx.VECMWarning) as caught:
        assert_clean(read(text), TWO)
    assert "Rows 2, 3" in str(caught[0].message) and "'North_FLAGS'" in str(caught[1].message)


def with_marks(mark, rows):
    expected = TWO.copy()
    expected.iloc[:rows, 1] = np.nan
    return lines(number=lambda v: mark if np.isnan(v) else str(v), frame=expected), expected


@pytest.mark.parametrize("mark", ["ND", "N/E", "…", "..", "n.a."])
def test_usual_marks_for_a_missing_value(read, mark):
    text, expected = with_marks(mark, 2)
    assert_clean(read(text), expected)


@pytest.mark.parametrize(("mark", "rows"), [("/", 1), ("x", 3), ("k.A.", 3)])
def test_other_marks_are_named(read, mark, rows):
    text, expected = with_marks(mark, rows)
    with pytest.warns(vecmx.VECMWarning, match=f"'{mark}' are read as missing"):
        assert_clean(read(text), expected)


def test_a_number_that_may_mark_a_missing_value_is_named(read):
    with pytest.warns(vecmx.VECMWarning, match="Row 2, column 'South': '-99.99' is read as a"):
        assert read(with_marks("-99.99", 1)[0]).South.iloc[0] == -99.99


SHAPES = {
    "across": across("Country,{cells}", "{name},{cells}"),
    "across, under a title": [
        *("Source,Indicators,", "", "Updated,2019-02-03,", ""),
        *across("Item,Country Code,Country,{cells},", "Output,C{code},{name},{cells},"),
    ],
    "across, newest first": across(",{cells}", "{name},{cells}", frame=TWO[::-1]),
    "across, labels last": across("{cells},Country", "{cells},{name}"),
    "across, with a note": across("Line,Country,{cells},Last", "{code},{name},{cells},1991"),
    "across, quarters below years": [
        "," + ",,,,".join(["1989", "1990", "1991"]),
        *across(",{cells}", "{name},{cells}", "Q{0.quarter}"),
    ],
    "long": long("LOCATION,INDICATOR,TIME,Value,Flags", "{name},OUT,{q},{value},"),
    "long, any names": long("when,symbol,price", "{d:%Y-%m-%d},{name},{value}"),
    "long, with codes": long("Area Code,Area,Time,Value,Digits", "{code},{name},{q},{value},2"),
    "long, with a stamp": long("UPDATE,geo,TIME,OBS_VALUE", "12/03/24 23:00:00,{name},{q},{value}"),
    "long, year and period": long("id,year,period,value", "{name},{d.year},M{d:%m},{value}"),
    "long, row numbers": [
        f"{i or ''},{line}" for i, line in enumerate(long("date,key,x", "{q},{name},{value}"))
    ],
    "spaces": lines("   ", frame=TWO),
    "spaces, names in a comment": ["# Made up", *lines(" ", head=("# date",), frame=TWO)],
    "spaces, year and month": lines(
        " ", date=lambda d: f"{d.year} {d.month:2}", head=("year", "mon"), frame=TWO
    ),
    "spaces, as pandas prints": TWO.rename_axis("date").to_string(),
    "first date only": [
        *("/* Two series", "1989 - 1991 */", "<1989 Q1>", " North  South"),
        *lines("\t", date=lambda d: "")[1:],
    ],
}


@pytest.mark.parametrize("shape", SHAPES)
def test_shapes(read, shape):
    assert_clean(read(SHAPES[shape]), TWO)


def test_years_across_the_top(read):
    annual = TWO.set_axis(pd.date_range("1990", periods=12, freq="YS"))
    for date in ("{0.year}", "{0.year} [YR{0.year}]"):
        assert_clean(read(across("Name,{cells}", "{name},{cells}", date, frame=annual)), annual)


def test_joined_keys_and_flagged_values(read):
    text = across("unit,geo\\time\t{cells}", "I15,{name}\t{cells}", sep="\t", value="{} p".format)
    with pytest.warns(vecmx.VECMWarning, match="flags after 24 values"):
        assert_clean(read(text), TWO)


def test_long_form_with_numbers_for_keys(read):
    frame = read(long("firm,date,price", "{code},{q},{value}"))
    assert_clean(frame, TWO.set_axis(["111", "118"], axis=1))


@pytest.mark.parametrize(
    "text",
    [
        [HEAD, *YEARS, *QUARTERS],
        [HEAD, *QUARTERS, *YEARS],
        [HEAD, *lines(date=lambda d: f"{d:%Y%m}")[1:], "", "Annual figures", HEAD, *YEARS],
        [*SHAPES["long, year and period"], "North,1989,M13,1.5", "North,1990,M13,2.5"],
    ],
)
def test_of_two_frequencies_the_finest_is_kept(read, text):
    with pytest.warns(vecmx.VECMWarning) as caught:
        assert_clean(read(text), TWO)
    assert "annual" in str(caught[-1].message)


@pytest.mark.parametrize("title", [[], ["Prices", ""]])
@pytest.mark.parametrize("ticks", [1, 1000])
def test_unix_times_without_a_header(read, ticks, title):
    with pytest.warns(vecmx.VECMWarning, match="no header row"):
        frame = read(title + lines(date=lambda d: str(int(d.timestamp()) * ticks))[1:])
    assert_clean(frame, UNNAMED)


def test_a_second_table_of_the_same_dates_is_left_out(read):
    with pytest.warns(vecmx.VECMWarning, match="a note or a second table"):
        assert_clean(read([HEAD, *BODY, "", "Growth", *lines(frame=TWO / 2)]), TWO)


def test_a_name_may_repeat_among_unwanted_columns(read):
    text = [HEAD + ",Return,Return", *(line + ",0.5,1.5" for line in BODY)]
    assert_clean(read(text, columns=["North", "South"]), TWO)
    with pytest.raises(ValueError, match="'Return' is repeated"):
        read(text)


def test_blank_holidays_fit(read):
    days = pd.bdate_range("2021", periods=124)
    frame = read(DATA.set_axis(days.delete([10, 50])).reindex(days).to_csv(na_rep="."))
    fit = vecmx.estimate_vecm(frame, 2, rank=1)
    close(fit.llf, vecmx.estimate_vecm(DATA, 2, rank=1).llf)
    assert "Note: Left out 2 days" in str(fit)


@pytest.mark.parametrize("year", ["{}", "{}.0"])
@pytest.mark.parametrize("names", [MONTH_NAMES, [f"M{month}" for month in range(1, 13)]])
def test_a_column_for_each_month(read, names, year):
    assert_clean(read(by_month(names, year)), VALUE)
    with pytest.warns(vecmx.VECMWarning, match="'Annual' left out"):
        assert_clean(read(by_month([*names, "Annual"], year, ",1.5")), VALUE)


def test_doubtful_months_do_not_pass_unseen(read):
    with pytest.raises(ValueError, match="'Jul' to 'Jun' are months, but no calendar year"):
        read(by_month(np.roll(MONTH_NAMES, 6)))
    with pytest.warns(vecmx.VECMWarning, match="twelve series"):
        assert read(by_month(MONTHS[:12].strftime("%m"))).shape == (5, 12)


def test_percent_signs_currencies_and_thousands(read):
    rows = [f'{d:%m/%d/%Y},"$1,00{i % 7}.5",{i}.5K,-{i}.25%' for i, d in enumerate(DATES)]
    i = np.arange(12)
    expected = {"Price": 1000.5 + i % 7, "Vol.": 1000 * i + 500, "Change %": -i - 0.25}
    assert_clean(read(["Date,Price,Vol.,Change %", *rows]), pd.DataFrame(expected, DATES))


@pytest.mark.parametrize("label", ["1st diff", "2-digit code", "2015=100", "10y", "1/ see note"])
@pytest.mark.parametrize("at", [1, 13])
def test_codes_whose_label_starts_with_a_digit_are_no_bad_date(tmp_path, label, at):
    lines = ["date,a,b", *(f"2001-{month:02}-01,{month}.5,2.25" for month in range(1, 13))]
    lines.insert(at, f"{label},5,6")
    (tmp_path / "codes.csv").write_text("\n".join(lines))
    with pytest.warns(vecmx.VECMWarning, match=f"Row {at + 1} is taken for"):
        assert vecmx.read_table(tmp_path / "codes.csv").shape == (12, 2)


@pytest.mark.parametrize("at", [0, 5, 11])
def test_a_damaged_date_across_the_top_is_named(read, at):
    text = SHAPES["across"].copy()
    text[0] = text[0].replace(f"{DATES[at].year}Q{DATES[at].quarter}", "#REF!")
    with pytest.warns(vecmx.VECMWarning, match="values under '#REF!' are left out"):
        assert_clean(read(text), TWO.drop(DATES[at]))


def test_a_spreadsheets_day_numbers_with_times_of_day(read):
    hourly = TWO.set_axis(pd.date_range("2020", periods=12, freq="5h"))
    text = lines(date=lambda d: f"{43831 + (d.day - 1) + d.hour / 24:.6f}", frame=hourly[::-1])
    assert_clean(read(text), hourly)
