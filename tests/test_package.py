import ast
import importlib.util
import inspect
import re
import subprocess
import sys
from contextlib import nullcontext
from pathlib import Path

import pytest

import vecmx
from tests.results import RESULTS
from tests.support import DATA, fit_of, plain_fit, write_fredqd
from vecmx.base.notes import KINDS
from vecmx.toolbox.identification.methods import METHODS

SOURCE = Path(vecmx.__file__).parent
ROOT = Path(__file__).parents[1]
# From the bottom up.
LAYERS = (
    *("_storage", "base", "dates", "data", "datasets", "numerics", "stats", "presentation"),
    *("checks", "selection", "estimation", "dropin", "_estimate", "responses", "forecasting"),
    *("toolbox.files", "toolbox.restrictions", "toolbox.identification", "toolbox.analysis"),
    *(
        "toolbox.asymmetry",
        "toolbox.screening",
        "toolbox.rolling",
        "toolbox.reporting",
        "toolbox.cli",
    ),
)


def signature(name, function):
    own = inspect.signature(function)
    parameters = [p.replace(annotation=p.empty) for p in own.parameters.values()]
    return f"{name}{own.replace(parameters=parameters, return_annotation=own.empty)}"


def own_members(result):
    """The public members that vecmx adds; a statsmodels parent answers for its own."""
    names = set(dir(result))
    if isinstance(result, vecmx.VECMResults):
        names -= set(dir(plain_fit(DATA, 2, 1)))
    for name in sorted(name for name in names if not name.startswith("_")):
        member = getattr(result, name)
        yield signature(name, member) if inspect.ismethod(member) else name


def public_api():
    public = {name: getattr(vecmx, name) for name in vecmx.__all__}
    public |= {f"datasets.{name}": getattr(vecmx.datasets, name) for name in vecmx.datasets.__all__}
    public |= {f"results.{name}": getattr(vecmx.results, name) for name in vecmx.results.__all__}
    public["VECM.fit"] = vecmx.VECM.fit
    for name, member in public.items():
        is_called = inspect.isfunction(member) or name in ("VECM", "VECMResults")
        yield signature(name, member) if is_called else name
    for name, method in METHODS.items():
        yield signature("identify", method.solve).replace("(form", f"(fit, {name!r}")
    for name, call in RESULTS.items():
        if name.isidentifier():
            yield from (f"{name}(...).{member}" for member in own_members(call(fit_of("plain"))))


def test_public_names_and_signatures_are_pinned():
    # Lines may be added, and keywords appended; any other change breaks users' programs.
    assert list(public_api()) == (ROOT / "tests/public_api.txt").read_text().splitlines()


def layer(module):
    return next(i for i, name in enumerate(LAYERS) if f"{module}.".startswith(f"vecmx.{name}."))


def test_imports_run_one_way_so_the_core_never_imports_the_toolbox():
    upward = []
    for path in {SOURCE / "_estimate.py", *SOURCE.glob("*/**/[!_]*.py")}:
        own = ".".join(path.relative_to(SOURCE.parent).with_suffix("").parts)
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                assert not [alias for alias in node.names if alias.name.startswith("vecmx.")]
            if isinstance(node, ast.ImportFrom):
                assert not [alias.name for alias in node.names if alias.name[0] == "_"]
                if node.module.startswith("vecmx") and layer(node.module) > layer(own):
                    upward.append(f"{own} imports {node.module}")
    assert not upward


def test_only_the_command_line_names_flags():
    library = [path for path in SOURCE.rglob("*.py") if path.parent.name != "cli"]
    assert not [path for path in library if re.search(r"(?<!-)--[a-z]", path.read_text("utf-8"))]


def test_no_module_reaches_into_the_private_members_of_anothers_objects():
    reaches = []
    for path in SOURCE.rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_bytes())))
        own = {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
        own |= {ast.unparse(node.target) for node in nodes if isinstance(node, ast.AnnAssign)}
        attributes = [node for node in nodes if isinstance(node, ast.Attribute)]
        stored = [node for node in attributes if isinstance(node.ctx, ast.Store)]
        own |= {node.attr for node in stored if ast.unparse(node).startswith("self._")}
        reaches += [
            f"{path.name}: {ast.unparse(node)}"
            for node in nodes
            if isinstance(node, ast.Attribute) and re.fullmatch("_[a-z].*", node.attr)
            if ast.unparse(node.value) not in ("self", "super()")
            if node.attr not in own | {"_replace", "_asdict", "_fmtlist", "_repr_mimebundle_"}
        ]
    assert not reaches


@pytest.mark.parametrize("name", RESULTS)
def test_every_result_has_a_public_class(name):
    kind = type(RESULTS[name](fit_of("plain")))
    assert getattr(vecmx.results, kind.__name__) is kind
    assert kind.__name__ in vecmx.results.__all__


@pytest.mark.slow
def test_importing_loads_nothing_heavy():
    code = (
        "import sys, statsmodels.tsa.vector_ar.vecm; before = set(sys.modules); import vecmx;"
        "assert 'matplotlib.pyplot' not in sys.modules; print(*set(sys.modules) - before)"
    )
    added = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert {name.partition(".")[0] for name in added} - sys.stdlib_module_names <= {
        "vecmx",
        "lazy_loader",
    }


CORE_CALLS = """
import sys, warnings, vecmx
warnings.simplefilter("ignore")
data = vecmx.datasets.danish_money()
fit = vecmx.estimate_vecm(data)
vecmx.estimate_vecm(data, method="engle_granger"), str(vecmx.VECM(data).fit()), str(fit)
vecmx.to_var(fit), vecmx.irf(fit, ci_method="bootstrap"), vecmx.fevd(fit, order=[3, 2, 1, 0])
vecmx.granger_causality_vecm(fit, 0, 1), vecmx.forecast(fit, 8, ci_method="bootstrap")
import pickle; pickle.loads(pickle.dumps(fit))
for name, module in list(sys.modules.items()):
    if name.startswith("vecmx"):
        print(module.__file__)
"""


@pytest.mark.slow
def test_the_cores_calls_load_no_tool_and_under_half_of_the_source():
    output = subprocess.check_output([sys.executable, "-c", CORE_CALLS], text=True)
    loaded = [Path(line) for line in output.splitlines()]
    unneeded = {"toolbox", "text", "_migrations.py"}
    assert not [path for path in loaded if unneeded & set(path.relative_to(SOURCE).parts)]

    def lines(paths):
        return sum(len(path.read_bytes().splitlines()) for path in paths)

    assert lines(loaded) < lines(SOURCE.rglob("*.py")) / 2


def test_completion_sees_every_name():
    assert set(vecmx.__all__) <= set(dir(vecmx)) and not hasattr(vecmx, "no_such_name")


def test_signatures_show_the_names_of_aliases():
    functions = filter(inspect.isfunction, (getattr(vecmx, name) for name in vecmx.__all__))
    assert max(len(str(inspect.signature(function))) for function in functions) < 1000


def test_every_kind_of_note_is_in_the_table_and_in_the_manual():
    raised = {"other"}
    for path in SOURCE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            is_note = isinstance(node, ast.Call) and ast.unparse(node.func) in (
                "warn",
                "Note",
                "routine",
                "note",
            )
            if is_note and isinstance(node.args[0], ast.Constant):
                raised.add(node.args[0].value)
    assert raised == set(KINDS)
    rows = (ROOT / "docs/reports.md").read_text("utf-8").splitlines()
    listed = [row for row in rows if row.startswith(tuple(f"| `{kind}` |" for kind in KINDS))]
    assert listed == [
        f"| `{name}` | {kind.trouble} | {', '.join(f'`{x}`' for x in kind.remedies)} |"
        for name, kind in KINDS.items()
    ]


def manual_pages():
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]:
        is_slow = page.name == "bootstrap.md"  # It starts worker processes.
        yield pytest.param(page, id=page.name, marks=pytest.mark.slow if is_slow else ())


@pytest.mark.parametrize("page", list(manual_pages()))
def test_the_manuals_examples_run_and_its_links_lead_somewhere(page, tmp_path, monkeypatch):
    text, names = page.read_text(encoding="utf-8"), {"__name__": "example"}
    monkeypatch.chdir(tmp_path)
    examples = re.findall(r"^```python\n(.*?)^```", text, re.DOTALL | re.MULTILINE)
    if page.name == "tutorial.md":
        examples = []  # They need a download, so test_manual.py runs them on a stand-in.
    if "fredqd.csv" in text:
        write_fredqd(tmp_path / "fredqd.csv")
    for example in examples:
        if "dask" not in example or importlib.util.find_spec("distributed"):
            with pytest.warns(vecmx.VECMWarning) if "# warns" in example else nullcontext():
                exec(compile(example, page.name, "exec"), names)
    for link in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / link).exists()


if __name__ == "__main__":  # After adding to the API; the diff must show additions alone.
    (ROOT / "tests/public_api.txt").write_text("".join(f"{line}\n" for line in public_api()))
