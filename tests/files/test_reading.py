import numpy as np
import pandas as pd
import pytest

import vecmx
from tests.files.support import CLEAN, assert_clean, german, lines


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]
)
def test_encodings_and_line_ends(read, encoding, ending):
    assert_clean(read((ending.join(lines()) + ending).encode(encoding)))


LAYOUTS = {
    "semicolons": lines(";"),
    "tabs": lines("\t"),
    "decimal commas": lines(";", number=lambda v: str(v).replace(".", ",")),
    "decimal commas and tabs": lines("\t", number=german),
    "quoted decimal commas": lines(number=lambda v: f'"{german(v)}"'),
    "thousands": lines(number=lambda v: f'"{v:,}"'),
    "german thousands": lines(";", number=german),
    "spaced thousands": lines(";", number=lambda v: german(v).replace(".", "\u202f")),
    "swiss thousands": lines(";", number=lambda v: f"{v:,}".replace(",", "'")),
    "typeset minus": lines(number=lambda v: str(v).replace("-", "−")),
    "exponents": lines(number=lambda v: f"{v:.9E}"),
    "padding": [f"  {line} " for line in lines(" ,  ")],
    "padded quotes": lines(", ", number=lambda v: f'"{v:,}"'),
    "title": ["Table 3, 1989-1991", "Quarterly, adjusted, in millions", "", *lines()],
    "title with commas": ["Output, prices, and rates", *lines(";")],
    "padded title": ["Output and rates,,", ",,", *lines()],
    "preamble": ["Start,1989Q1", "Rows,12", *lines()],
    "source": [*lines(), "", "Source: a statistics office, 2020", "1) Provisional."],
    "empty rows": [*lines()[:5], "", ",,", *lines()[5:], ",,", ""],
    "empty columns": [f",{line},," for line in lines(",,")],
    "excel hint": ["sep=;", *lines(";")],
    "newest first": [lines()[0], *lines()[:0:-1]],
    "unnamed dates": lines(head=("",)),
    "row numbers": [f"{i or ''},{line}" for i, line in enumerate(lines())],
    "dates last": [",".join(np.roll(line.split(","), -1)) for line in lines()],
    "year and quarter": lines(date=lambda d: f"{d.year},{d.quarter}", head=("Year", "Quarter")),
    "year and period": lines(date=lambda d: f"{d.year},Q0{d.quarter}", head=("year", "period")),
    "year and month": lines(date=lambda d: f"{d.month},{d.year}", head=("month", "year")),
    "year and month name": lines(date=lambda d: f"{d:%Y,%B}", head=("year", "month")),
    "years as floats": lines(date=lambda d: f"{d.year}.0,{d.quarter}.0", head=("year", "quarter")),
    "mid-month decimals": lines(date=lambda d: f"{d.year + (d.month - 0.5) / 12:.3f}"),
    "months as decimals": lines(date=lambda d: str(float(f"{d:%Y.%m}")), head=("obs",)),
    "merged years": lines(
        date=lambda d: f"{d.year if d.month == 1 else ''},Q{d.quarter}", head=("year", "qtr")
    ),
    "date and its parts": lines(
        date=lambda d: f"{d:%Y-%m-%d},{d.year},{d.quarter}", head=("date", "year", "quarter")
    ),
    "spreadsheet days": lines(date=lambda d: str((d - pd.Timestamp("1899-12-30")).days)),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(read, layout):
    frame = read(LAYOUTS[layout])
    assert_clean(frame)
    assert frame.index.freqstr.startswith("QS")


@pytest.mark.parametrize("head", ["date", "when"])
@pytest.mark.parametrize(
    "layout",
    [
        *("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d/%m/%y", "%Y/%m/%d", "%Y-%m-%d 00:00:00"),
        *("%YQ{q}", "%Y-Q{q}", "%Y Q{q}", "Q{q} %Y", "%Y:{q}", "%Y.{q}", "%YM%m", "%Y-%m"),
        *("%YT{q}", "%b %Y", "%B %Y", "%b-%y", "%d%b%Y", "%Y%m", "%Y%m%d", "{decimal}"),
    ],
)
def test_dates(read, layout, head):
    def date(d):
        return d.strftime(layout.format(q=d.quarter, decimal=d.year + (d.quarter - 1) / 4))

    assert_clean(read(lines(date=date, head=(head,))))


@pytest.mark.parametrize("head", ["year", "", "år", "fiscal year"])
def test_bare_years(read, head):
    annual = CLEAN.set_axis(pd.date_range("1990", periods=12, freq="YS"))
    assert_clean(read(lines(date=lambda d: str(d.year), head=(head,), frame=annual)), annual)


@pytest.mark.parametrize("layout", ["%d/%m/%Y", "%m/%d/%Y"])
def test_monthly_dates_are_settled_by_their_spacing(read, layout):
    monthly = CLEAN.set_axis(pd.date_range("1990-06", periods=12, freq="MS"))
    assert_clean(read(lines(date=lambda d: d.strftime(layout), frame=monthly)), monthly)


def test_ambiguous_dates_are_refused_until_settled(read):
    monthly = CLEAN.set_axis(pd.date_range("1990-01", periods=12, freq="MS"))
    text = lines(date=lambda d: f"{d:%d/%m/%Y}", frame=monthly)  # or the first days of January
    with pytest.raises(ValueError, match="Row 3, column 'date': '01/02/1990' is ambiguous"):
        read(text)
    assert_clean(read(text, dayfirst=True), monthly)


@pytest.mark.parametrize("counter", [None, "", "obs", "t"])
def test_no_dates(read, counter):
    text = lines(date=lambda d: "", head=())
    if counter is not None:
        text = [f"{i or counter},{line}" for i, line in enumerate(text)]
    assert_clean(read(text), CLEAN.reset_index(drop=True))


def test_numbers_that_look_like_years_stay_a_variable(read):
    frame = read("index level,x\n1990,1.5\n2003,2.5\n1987,1.5\n2011,3.5\n")
    assert frame["index level"].tolist() == [1990, 2003, 1987, 2011]


@pytest.mark.parametrize("dates_first", [True, False])
@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("Part time", 27500 + 226 * (np.arange(12) * 5 % 12)),
        ("income per year", 30000 + np.arange(12) ** 2),
        ("hours", 1966 - 26 * np.arange(12)),
        ("Index", 100 + np.arange(12) ** 2),
    ],
)
def test_a_variable_that_resembles_dates_or_row_numbers_is_kept(read, name, values, dates_first):
    expected = CLEAN.assign(**{name: values})
    table = expected.rename_axis("date").reset_index()
    order = slice(None, None, 1 if dates_first else -1)
    assert_clean(read(table.iloc[:, order].to_csv(index=False)), expected.iloc[:, order])


@pytest.mark.parametrize("layout", ["{0}-{2:02}", "{0}/{1}"])
@pytest.mark.parametrize("start", [1995, 2000])
def test_fiscal_years_are_dated_at_their_first_year(read, layout, start):
    annual = CLEAN.set_axis(pd.date_range(str(start), periods=12, freq="YS"))
    text = lines(date=lambda d: layout.format(d.year, d.year + 1, (d.year + 1) % 100), frame=annual)
    assert_clean(read(text), annual)


def test_two_levels_of_names_as_pandas_writes_them(read):
    columns = pd.MultiIndex.from_product([["Close", "Open"], ["A", "B"]], names=["Price", "Ticker"])
    prices = pd.concat([CLEAN, 2 * CLEAN], axis=1).set_axis(columns, axis=1).rename_axis("Date")
    assert_clean(read(prices.to_csv()), prices.set_axis(map(" ".join, columns), axis=1))
    assert_clean(read(prices[["Close"]].to_csv()), prices["Close"])


@pytest.mark.parametrize("header", ["date,1,10", ",0,1", "date,0.25,2.5"])
def test_numbers_as_names(read, header):
    frame = read([header, *lines()[1:]])
    assert_clean(frame, CLEAN.set_axis(header.split(",")[1:], axis=1))


@pytest.mark.parametrize("missing", [".", ":", "NA", "#N/A", "", " n/a "])
@pytest.mark.parametrize("row", [0, 5, 11])
def test_missing_values(read, missing, row):
    expected = CLEAN.copy()
    expected.iloc[row] = np.nan
    text = lines(number=lambda v: missing if np.isnan(v) else str(v), frame=expected)
    assert_clean(read(text), expected)


@pytest.mark.parametrize("title", [[], ["A title"]])
@pytest.mark.parametrize("rows", [1, 2, 4])
def test_series_that_start_late_and_end_early(read, title, rows):
    expected = CLEAN.assign(c=CLEAN.rate + 1, d=CLEAN.rate * 3, e=CLEAN.rate - 2)
    expected.iloc[:rows, 1:] = expected.iloc[-rows:, :-1] = expected.iloc[0] = np.nan
    text = lines(number=lambda v: "" if np.isnan(v) else str(v), frame=expected)
    assert_clean(read(title + text), expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (lines()[1:], "no header row"),
        ([lines()[0], "unit,bn USD,percent", *lines()[1:]], "Row 2 is taken for units"),
        (["when,output,interest", *lines()], "Rows 1 and 2 both look like names"),
        ([*lines(), "1992Q1 (p),1.4 p,2.4 p"], "Row 14 is taken for a note"),
        (lines(date=lambda d: str(d.value / 7e17), head=("time",)), "'time' cannot be read as"),
        ([line.partition(",")[2] for line in LAYOUTS["empty rows"]], "Row 6 is empty"),
        ([lines()[0], ",(millions),(%)", *lines()[1:]], "Row 2 is taken for units"),
        (
            [lines()[0] + ",note", *(f"{line},ok" for line in lines()[1:])],
            "'note' holds no numbers",
        ),
        ([f"{line},{i or 'trend'}" for i, line in enumerate(lines())], "'trend' only counts"),
    ],
)
def test_what_is_left_out_is_said(read, text, message):
    with pytest.warns(vecmx.VECMWarning, match=message):
        np.testing.assert_array_equal(read(text), CLEAN)


@pytest.mark.parametrize("dated", [True, False])
@pytest.mark.parametrize("row", [1, 6, 12])
@pytest.mark.parametrize("column", [-2, -1])
@pytest.mark.parametrize("cell", ["12x", "oops", "#DIV/0!", "inf", "1_000", "5%"])
def test_a_bad_cell_is_named_wherever_it_is(read, dated, row, column, cell):
    rows = [line.split(",")[not dated :] for line in lines()]
    rows[row][column] = cell
    with pytest.raises(ValueError, match=f"Row {row + 1}, column '{rows[0][column]}': '{cell}'"):
        read([",".join(fields) for fields in rows])


@pytest.mark.parametrize("row", [1, 6, 12])
def test_a_bad_date_is_named_wherever_it_is(read, row):
    text = lines()
    text[row] = "19x9-01-01" + text[row][10:]
    with pytest.raises(ValueError, match=f"Row {row + 1}, column 'date': '19x9-01-01'"):
        read(text)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("<!DOCTYPE html><table>", "HTML or XML"),
        ([*lines()[:6], ",1.5,2.5", *lines()[6:]], "Row 7, column 'date': the date is missing"),
        (lines(date=lambda d: f"{d:%Y-%m-%d} 25:00"), "'25:00' is not a valid time"),
        ("d,a\nJan-95,1.5\nJan-05,2.5\nJan-99,3.5\n", "century is ambiguous"),
        ("a,b\n", "no rows of numbers"),
        ("a b\n1.5 2.5\n3.5\n4.5 5.5\n", "Row 3 has 1 cells, and others have 2"),
        (bytes(range(256)) * 4, "not text"),
        (b"PK\x03\x04 broken", "not a readable .xlsx"),
        ("a,a\n1.5,2\n3,4.5\n", "'a' is repeated"),
        ([*lines(), lines()[3]], "Row 14 repeats the date 1989-07-01"),
        ([*lines(), "1992-01-01,1,234.5,0.25"], "Row 14, column 4: '0.25' is in a column without"),
        ([*lines(), '1992-01-01,"1.5,2'], "Row 14 opens a quotation mark"),
        ([*lines(";"), "1992-01-01;1,5;2"], "Row 14, column 'PIB é €': '1,5' does not have"),
        ("a;b\n1.234;987\n2.345;1.012\n", "Row 2, column 'a': '1.234' is ambiguous"),
        ("a;b\n998;5\n1,012;6\n", "Row 3, column 'a': '1,012' is ambiguous"),
        ("a,b\n998,5\n1.012,6\n", "Row 3, column 'a': '1.012' is ambiguous"),
        (
            lines(date=lambda d: f"{d.year} term {d.quarter}"),
            "dates that I cannot read, such as '1989 term 1'",
        ),
        ("a,b\n1.5,1e999\n2.5,3\n", "too large"),
    ],
)
def test_refusals(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


@pytest.mark.parametrize("number", [repr, german])
def test_long_numbers_are_read_to_the_last_bit(read, number):
    exact = np.sqrt(CLEAN.abs() + 1) / 7
    assert_clean(read(lines(";", number=number, frame=exact)), exact)


def test_three_digits_after_every_mark(read):
    assert read("a;b\n1,234;5\n2,345;7\n").a.tolist() == [1.234, 2.345]
    with pytest.warns(vecmx.VECMWarning, match="may have decimals or thousands"):
        assert read("a\tb\n1.234\t5\n2.345\t7\n").a.tolist() == [1.234, 2.345]


@pytest.mark.parametrize("layout", ["%G-W%V", "%G-%V"])
def test_weeks_are_dated_at_their_monday(read, layout):
    weekly = CLEAN.set_axis(pd.date_range("2019-02-25", periods=12, freq="W-MON"))
    assert_clean(read(lines(date=lambda d: d.strftime(layout), frame=weekly)), weekly)


def test_a_wrong_column_is_explained(read):
    wide = pd.concat([CLEAN.rate.rename(f"rate{i}") for i in range(30)], axis=1).assign(note="ok")
    with pytest.raises(ValueError, match="No column is named 'rat12'; the nearest are 'rate12'"):
        read(wide.to_csv(), columns=["rat12"])
    with pytest.raises(ValueError, match="'note' holds no series"):
        read(wide.to_csv(), columns=["note"])


def test_decimal_settles_an_ambiguous_file(read):
    text = "a;b\n1.234;987\n2.345;1.012\n"
    assert read(text, decimal=",").a.tolist() == [1234, 2345]
    assert read(text, decimal=".").a.tolist() == [1.234, 2.345]


def test_columns_picks_and_orders_and_ignores_the_rest(read):
    text = [lines()[0] + ",share", *(f"{line},5%" for line in lines()[1:])]
    assert_clean(read(text, columns=["rate", "PIB é €"]), CLEAN.iloc[:, ::-1])
