"""The reference is made from the docstrings, so they must be complete and cite real entries."""

import inspect
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from statsmodels.tsa.api import VAR

import vecmx
from tests.results import RESULTS
from tests.support import DATA, fit_of, plain_fit, write_fredqd
from vecmx.toolbox.identification.methods import METHODS

ROOT = Path(__file__).parents[1]
PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (vecmx, vecmx.results, vecmx.datasets)
    for name in module.__all__
}
CALLED = {name: member for name, member in PUBLIC.items() if inspect.isfunction(member)}
CALLED["vecmx.VECM"] = vecmx.VECM
# These read, arrange or repeat. Every other function implements a published method.
WITHOUT_A_METHOD = {
    "vecmx.compare_fits",
    "vecmx.datasets.us_macro",
    "vecmx.effective_nobs",
    "vecmx.plot_result",
    "vecmx.read_table",
    "vecmx.refit",
    "vecmx.report",
}
SURNAME = r"[A-Z][\w-]+"
CITATION = rf"(?:(?:{SURNAME}, )*{SURNAME} and )?{SURNAME} \(\d{{4}}a?\)"


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def section(member, title):
    pattern = rf"^{title}\n-+\n(.*?)(?=\n\n\w+\n-+\n|\Z)"
    found = re.search(pattern, inspect.getdoc(member), re.DOTALL | re.MULTILINE)
    return found[1] if found else ""


def described_names(text):
    """The names in a section that are followed by an indented description."""
    heads = re.findall(r"^(\S.*?)(?: : .*)?\n    \S", text, re.MULTILINE)
    return [name.lstrip("*") for head in heads for name in head.split(", ")]


def entries(text):
    items = re.split(r"^- ", text, flags=re.MULTILINE)[1:]
    return [" ".join(item.replace("*", "").split()) for item in items]


def public_attributes(result):
    names = [name for name in dir(result) if not name.startswith("_")]
    return {name for name in names if not callable(inspect.getattr_static(result, name))}


@pytest.mark.parametrize("name", CALLED)
def test_every_parameter_is_described(name):
    described = described_names(section(CALLED[name], "Parameters"))
    assert described == list(inspect.signature(CALLED[name]).parameters)
    assert section(CALLED[name], "Examples")


def test_identify_describes_every_method_and_its_options():
    notes = section(vecmx.identify, "Notes")
    for name, method in METHODS.items():
        assert f'"{name}"' in notes
        for option in list(inspect.signature(method.solve).parameters)[1:]:
            assert f"``{option}" in notes


EXAMPLES = RESULTS | {"to_var": vecmx.to_var, "note": lambda fit: vecmx.results.Note("kind", "")}


@pytest.mark.slow
def test_every_result_class_lists_its_attributes():
    inherited = {
        vecmx.VECMResults: set(dir(plain_fit(DATA, 2, 1))),
        vecmx.results.LevelsVAR: {"load", *dir(VAR(DATA).fit(2))},
    }
    results = [call(fit_of("plain")) for call in EXAMPLES.values()]
    assert {type(result).__name__ for result in results} == set(vecmx.results.__all__)
    for result in results:
        kind = type(result)
        listed = set(described_names(section(kind, "Attributes")))
        actual = public_attributes(result)
        assert listed <= actual, kind
        assert actual - inherited.get(kind, set()) <= listed, kind


@pytest.mark.parametrize("name", sorted(set(CALLED) - WITHOUT_A_METHOD))
def test_every_method_cites_its_sources_as_the_bibliography_has_them(name):
    cited = entries(section(CALLED[name], "References"))
    assert cited
    assert set(cited) <= set(entries(page("bibliography.md")))


def test_the_bibliography_has_what_is_cited_and_nothing_else():
    listed = [re.match(CITATION, entry)[0] for entry in entries(page("bibliography.md"))]
    assert len(set(listed)) == len(listed)
    pages = [path.name for path in ROOT.glob("docs/*.md") if path.name != "bibliography.md"]
    texts = [*map(page, pages), *map(inspect.getdoc, PUBLIC.values())]
    cited = re.findall(CITATION, " ".join(" ".join(texts).split()))
    assert set(cited) == set(listed)


def test_the_index_by_task_names_every_function():
    named = re.findall(r"`(?:vecmx\.)?([\w.]+)", page("api.md"))
    assert {name.removeprefix("vecmx.") for name in CALLED} <= set(named)


@pytest.mark.slow
def test_the_site_has_a_reference_entry_for_every_public_name(tmp_path):
    pytest.importorskip("mkdocstrings")
    build = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, env=os.environ | {"PYTHONPATH": str(ROOT)})
    for name, member in PUBLIC.items():
        if getattr(vecmx.results, name.removeprefix("vecmx."), None) is member:
            name = name.replace("vecmx.", "vecmx.results.")  # One page serves both names.
        entry = (tmp_path / "reference" / f"{name}.html").read_text(encoding="utf-8")
        assert f'id="{name}"' in entry
    index = (tmp_path / "api.html").read_text(encoding="utf-8")
    assert 'href="reference/vecmx.irf.html"' in index


def tutorial_blocks():
    return re.findall(r"^```python\n(.*?)^```", page("tutorial.md"), re.DOTALL | re.MULTILINE)


def test_the_tutorials_steps_make_its_script_of_under_fifteen_lines():
    *steps, script = tutorial_blocks()
    assert "".join(steps) == script
    assert len(script.splitlines()) < 15


@pytest.mark.slow
def test_the_tutorial_ends_in_a_table_of_two_samples_and_a_fan_chart(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_fredqd(tmp_path / "fredqd.csv")
    names = {}
    with pytest.warns(vecmx.VECMWarning, match="'factors', 'transform'"):
        exec(tutorial_blocks()[-1], names)
    table = (tmp_path / "table.tex").read_text(encoding="utf-8")
    assert "Relation ec1" in table
    assert re.search(r"Last observation.*2024Q4.*2019Q4", table)
    assert (tmp_path / "growth.png").read_bytes().startswith(b"\x89PNG")
    assert names["ahead"].units == "annual_growth"
    assert 2 < names["ahead"].levels.GDPC1.iloc[-1] < 5  # Output has grown by about 3% a year.


def test_no_docstring_has_a_section_twice():
    for name in vecmx.__all__:
        sections = re.findall(r"(\w+)\n *---", getattr(vecmx, name).__doc__ or "")
        assert len(set(sections)) == len(sections), name
