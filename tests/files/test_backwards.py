"""A file that runs newest first is sorted, refused or warned of, however it spells its dates."""

import numpy as np
import pandas as pd
import pytest

import vecmx
from tests.files.support import assert_clean, lines
from tests.support import DATA
from vecmx.dates.text import unread
from vecmx.dates.text.spelling import ROMAN


def table(freq, periods=24, start="1997"):
    steps = np.arange(periods)
    values = {"a": 100.25 + steps**2 / 8, "b": 3.5 + steps % 5 / 4}
    return pd.DataFrame(values, pd.date_range(start, periods=periods, freq=freq))


MONTHLY, QUARTERLY, DAILY = table("MS"), table("QS"), table("D", 400)


def newest_first(frame, spell, head="Release"):
    return lines(";", date=spell, head=(head,), frame=frame[::-1])


def spelling(layout):
    def spell(d):
        end = d + pd.DateOffset(months=2)
        return layout.format(
            d=d, q=d.quarter, end=end, roman=ROMAN[d.quarter - 1], month=ROMAN[d.month - 1]
        )

    return spell


@pytest.fixture
def without_babel(monkeypatch):
    monkeypatch.setattr(unread, "find_spec", lambda name: None)


SPELLINGS = {
    "QS": [
        *("Q{q} {d:%y}", "Q{q}'{d:%y}", "{q}Q{d:%y}", "{d:%y}Q{q}", "Quarter {q} {d:%Y}"),
        *("{d:%Y}-{roman}", "{roman}/{d:%Y}", "{d:%Y} {roman}", "{d:%Y}:0{q}", "{d:%Y}{q}"),
        *("{d:%b}-{end:%b %Y}", "{d:%Y %b}–{end:%b}", "{d:%B} to {end:%B %y}"),
        *("{d:%Y}年第{q}季度", "{d:%Y}년 {q}/4분기", "{d:%Y}年{d.month}～{end.month}月期"),
        *("{d:%Y} {q}/4", "{d:%Y}/{d.month}-{end.month}"),
    ],
    "MS": [
        *("{d.month}月 {d:%Y}", "{d:%Y}年;{d.month}月"),
        *("{d:%Y}年{d:%m}月", "{d:%Y}년 {d.month}월", "{d:%Y}年{d.month}月份"),
        *("{d:%Y}-{month}", "{month}.{d:%Y}", "{d:%b} '{d:%y}", "{d:%B %Y}"),
        "{d:%b}-{end:%b %Y}",  # three months that roll, dated at the first
    ],
    "D": ["{d:%Y}年{d.month}月{d.day}日", "{d:%Y}. {d.month}. {d.day}.", "{d.day}.{month}.{d:%Y}"],
}


@pytest.mark.parametrize(
    ("freq", "layout"), [(freq, layout) for freq in SPELLINGS for layout in SPELLINGS[freq]]
)
def test_spellings_that_need_no_library(read, without_babel, freq, layout):
    frame = {"QS": QUARTERLY, "MS": MONTHLY, "D": DAILY}[freq]
    head = "年;月" if ";" in layout else "Release"
    assert_clean(read(newest_first(frame, spelling(layout), head)), frame)


LANGUAGES = [
    "id",
    "es",
    "pt",
    "de",
    "de_AT",
    "fr",
    "it",
    "nl",
    "sv",
    "pl",
    "cs",
    "hr",
    "ru",
    "uk",
    "tr",
    "fi",
    "el",
    "hu",
    "ar",
    "hi",
    "vi",
    "ca",
]


@pytest.mark.slow
@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.parametrize("pattern", ["LLLL y", "MMM-yy", "long", "QQQQ y"])
def test_months_and_quarters_in_other_languages(read, language, pattern):
    dates = pytest.importorskip("babel.dates")
    frame = {"long": DAILY, "QQQQ y": QUARTERLY}.get(pattern, MONTHLY)
    text = newest_first(frame, lambda d: dates.format_date(d, pattern, language))
    has_no_numeral = pattern == "QQQQ y" and language in ("ar", "hi")
    if has_no_numeral or (language, pattern) in [("vi", "long"), ("vi", "MMM-yy")]:
        with pytest.raises(ValueError, match="cannot read"):
            read(text)
    else:
        assert_clean(read(text), frame)


GERMAN = ["Jan", "Feb", "Mrz", "Apr", "Mai", "Jun", "Jul", "Aug", "Sep", "Okt", "Nov", "Dez"]
SPANISH = ["ene", "feb", "mar", "abr", "may", "jun", "jul", "ago", "sep", "oct", "nov", "dic"]


def german(d):
    return f"{GERMAN[d.month - 1]} {d:%y}"


@pytest.mark.slow
def test_one_language_wherever_the_months_stand(read):
    pytest.importorskip("babel")
    assert_clean(read(newest_first(MONTHLY, german)), MONTHLY)
    across = MONTHLY[::-1].rename(index=german).T
    assert_clean(read(across.to_csv()), MONTHLY)
    beside = newest_first(MONTHLY, lambda d: f"{d.year};{SPANISH[d.month - 1]}", "Año;Mes")
    assert_clean(read(beside), MONTHLY)
    labelled = DATA.set_axis(pd.date_range("1990", periods=122, freq="MS").map(german))
    assert (
        vecmx.estimate_vecm(labelled[::-1], 2, rank=1).llf
        == vecmx.estimate_vecm(DATA, 2, rank=1).llf
    )


@pytest.mark.parametrize(
    "text",
    [
        newest_first(MONTHLY, german),
        newest_first(MONTHLY, lambda d: f"bulan {GERMAN[d.month - 1]}x {d.year}"),
        newest_first(MONTHLY, lambda d: f"{d.year};{SPANISH[d.month - 1]}", "Año;Mes"),
    ],
)
def test_the_missing_extra_is_named(read, without_babel, text):
    with pytest.raises(ValueError, match="babel.*'languages' extra"):
        read(text)


UNREAD = {
    "words": lambda d: f"term {d.quarter} of {d.year}",
    "year first": lambda d: f"{d.year} term {d.quarter}",
    "short year": lambda d: f"FY{d:%y} P{d.quarter}",
    "code": lambda d: f"P{d:%Y%m}",
    "Buddhist": lambda d: f"Q{d.quarter}/{d.year + 543}",
    "era": lambda d: f"民國{d.year - 1911}年{d.month}月",
}


@pytest.mark.parametrize("kind", UNREAD)
@pytest.mark.parametrize("head", ["Release", "date", ""])
@pytest.mark.parametrize("columns", [None, ["a", "b"]])
def test_falling_years_that_cannot_be_read_are_refused(read, without_babel, kind, head, columns):
    text = [f"{head};a;b", *newest_first(QUARTERLY, UNREAD[kind])[1:]]
    with pytest.raises(ValueError, match="dates that I cannot read.*newest first"):
        read(text, columns=columns)


@pytest.mark.parametrize("kind", UNREAD)
def test_rising_years_that_cannot_be_read_are_left_out(read, without_babel, kind):
    with pytest.warns(vecmx.VECMWarning, match="'Release' is left out.*dates that I cannot read"):
        frame = read(lines(";", date=UNREAD[kind], head=("Release",), frame=QUARTERLY))
    assert_clean(frame, QUARTERLY.reset_index(drop=True))


@pytest.mark.parametrize(
    ("head", "spell"),
    [
        ("Tahun", lambda d: str(d.year + 543)),
        ("time", lambda d: f"{d.year + d.day_of_year / 400:.4f}"),
        ("Monat", lambda d: f"{d:%m.%Y}"),
        ("ym", lambda d: f"{d:%y%m}"),
        ("serial", lambda d: str((d - pd.Timestamp("1899-12-30")).days)),
        ("step", lambda d: f"obs {4 * d.year + d.quarter - 7988}"),
    ],
)
def test_other_falling_labels_are_refused_unless_they_may_be_a_series(read, head, spell):
    is_plain = head in ("time", "Monat", "step")
    outcome = pytest.raises(ValueError) if is_plain else pytest.warns(vecmx.VECMWarning)
    with outcome as found:
        read(newest_first(QUARTERLY, spell, head), columns=["a", "b"])
    assert "newest first" in str(found.value if is_plain else found[0].message)


def test_unread_dates_across_the_top_are_refused(read, without_babel):
    with pytest.raises(ValueError, match="header holds dates that I cannot read"):
        read(QUARTERLY.rename(index=UNREAD["words"]).T.to_csv())


def test_numbered_months_under_unknown_names_are_questioned(read):
    with pytest.warns(vecmx.VECMWarning, match="If they are months"):
        read(newest_first(table("MS", 48), lambda d: f"{d.year};{d.month}", "rok;miesiac"))


LABELS = {kind: DATA.index.map(spell) for kind, spell in UNREAD.items()} | {
    "levels": pd.MultiIndex.from_arrays([DATA.index.year, DATA.index.quarter]),
    "Unix times": pd.Index(DATA.index.as_unit("s").asi8),
    "weeks": pd.Index([f"{2018 + i // 52}-{i % 52 + 1:02}" for i in range(122)]),
}


@pytest.mark.parametrize("kind", LABELS)
def test_an_unread_index_that_falls_is_refused(without_babel, kind):
    data = DATA.set_axis(LABELS[kind])
    assert not vecmx.estimate_vecm(data, 2, rank=1).notes
    with pytest.raises(ValueError, match="newest first.*Reverse the rows"):
        vecmx.estimate_vecm(data[::-1], 2, rank=1)


def test_a_frames_column_of_unread_dates_is_called_so(without_babel):
    data = DATA.set_axis(LABELS["words"])[::-1].reset_index(names="when")
    with pytest.raises(ValueError, match="'when' of data holds dates that I cannot.*newest first"):
        vecmx.estimate_vecm(data)


@pytest.mark.parametrize(
    ("frame", "spell"),
    [
        (MONTHLY, lambda d: f"{d:%Y.%m}"),
        (MONTHLY[::-1], lambda d: str(float(f"{d:%Y.%m}"))),
        (QUARTERLY, lambda d: f"{d.year}.{d.quarter}"),
        (QUARTERLY, lambda d: f"{d.year + (d.quarter - 1) / 4:g}"),
    ],
)
def test_dotted_dates_across_the_top(read, frame, spell):
    assert_clean(read(frame.rename(index=spell).T.to_csv(index_label="series")), frame.sort_index())


@pytest.mark.parametrize(("frame", "period"), [(MONTHLY, "{d:%B}"), (QUARTERLY[::-1], "{roman}")])
def test_a_year_on_a_row_of_its_own(read, frame, period):
    text = ["period,a,b"]
    for year, rows in frame.groupby(frame.index.year, sort=False):
        text += [f"{year},,", *lines(date=spelling(period), frame=rows)[1:]]
    assert_clean(read(text), frame.sort_index())


@pytest.mark.parametrize(("delimiter", "padding"), [(",", ";;;"), ("\t", ";"), (";", ",,")])
def test_lines_that_a_spreadsheet_padded(read, delimiter, padding):
    assert_clean(read([line + padding for line in lines(delimiter, frame=MONTHLY)]), MONTHLY)


def with_jotting(cells):
    text = [line + "," * cells.count(",") for line in lines(frame=MONTHLY)]
    text[3] = text[3].rstrip(",") + cells
    return text


@pytest.mark.parametrize("cells", [",,0.87", ",check", ",,mean,0.87"])
def test_a_jotting_beside_the_table(read, cells):
    assert_clean(read(with_jotting(cells), columns=["a", "b"]), MONTHLY)
    with pytest.warns(vecmx.VECMWarning, match="Row 4.*beside the table"):
        assert_clean(read(with_jotting(cells)), MONTHLY)


def test_a_number_right_after_the_table_may_have_slipped(read):
    with pytest.warns(vecmx.VECMWarning, match="no stray delimiter has shifted"):
        assert_clean(read(with_jotting(",0.87"), columns=["a", "b"]), MONTHLY)
    with pytest.raises(ValueError, match="stray delimiter"):
        read([*lines(frame=MONTHLY), "1999-01-01,1,234.5,0.25"], columns=["a", "b"])


def test_garbled_dates_point_to_the_encoding(read, without_babel):
    content = "\n".join(newest_first(MONTHLY, spelling("{d:%Y}年{d:%m}月"))).encode("gbk")
    with pytest.raises(ValueError, match="cannot read.*encoding="):
        read(content)
    assert_clean(read(content, encoding="gbk"), MONTHLY)


@pytest.mark.parametrize("layout", ["Sem {q} {d:%Y}", "M{q} {d:%Y}", "Mar {q} {d:%Y}x"])
@pytest.mark.slow
def test_a_word_that_counts_periods_is_no_month_of_another_language(read, layout):
    with pytest.raises(ValueError, match="cannot read"):
        read(newest_first(QUARTERLY, spelling(layout)))


def test_a_year_only_beside_its_first_month_still_shows_the_order(read, without_babel):
    text = newest_first(table("MS", 48), lambda d: f"{d:%Y %b}" if d.month == 1 else f"{d:%b}")
    with pytest.raises(ValueError, match="cannot read.*newest first"):
        read(text, columns=["a", "b"])
