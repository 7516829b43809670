"""MkDocs hooks, which add what the site has and a git host does not.

The README becomes the home page, the notebooks become downloads, and each public name gets a
reference page from its docstring. A public name in `code` then links to that page.
"""

import inspect
import posixpath
import re
from pathlib import Path

from mkdocs.structure.files import File

import vecmx

ROOT = Path(__file__).parents[1]
# It names functions of R and gretl that are spelled like ours.
UNLINKED_PAGE = "coming-from.md"


def public_names():
    """Each section of the reference, with its objects by their full names."""
    sections = {"Functions": {}, "Results": {}, "Other classes": {}, "Example data": {}}
    sections["Results"]["vecmx.results"] = vecmx.results
    for name in sorted(vecmx.results.__all__):
        sections["Results"][f"vecmx.results.{name}"] = getattr(vecmx.results, name)
    sections["Example data"]["vecmx.datasets"] = vecmx.datasets
    for name in vecmx.datasets.__all__:
        sections["Example data"][f"vecmx.datasets.{name}"] = getattr(vecmx.datasets, name)
    for name in vecmx.__all__:
        member = getattr(vecmx, name)
        if inspect.isfunction(member):
            sections["Functions"][f"vecmx.{name}"] = member
        elif inspect.isclass(member) and name not in vecmx.results.__all__:
            sections["Other classes"][f"vecmx.{name}"] = member
    return sections


def short(name):
    return name.rpartition(".")[2]


def address(name):
    return f"reference/{name}.md"


def own_methods(kind):
    """The public methods that vecmx describes. Attributes are in the class's docstring."""
    names = set()
    for parent in kind.__mro__:
        if parent.__module__.startswith("vecmx"):
            for name, member in vars(parent).items():
                if inspect.isfunction(member) and member.__doc__ and not name.startswith("_"):
                    names.add(name)
    return sorted(names)


def reference_page(name, member):
    if inspect.ismodule(member):
        listing = "".join(f"- `{entry}`\n" for entry in member.__all__)
        return f"::: {name}\n    options:\n      members: false\n\n{listing}"
    if not member.__module__.startswith("vecmx"):
        return (
            f"# {name} {{#{name}}}\n\n"
            "This is statsmodels' own class, exported so that one import serves. "
            f"statsmodels describes it as follows.\n\n```text\n{inspect.getdoc(member)}\n```\n"
        )
    if inspect.isfunction(member):
        return f"::: {name}\n"
    # Users construct a model, but never a result.
    return (
        f"::: {name}\n    options:\n"
        f"      members: {own_methods(member)}\n"
        f"      merge_init_into_class: {member is vecmx.VECM}\n"
        "      filters: []\n"
    )


def on_config(config):
    sections = [
        {title: [{short(name): address(name)} for name in members]}
        for title, members in public_names().items()
    ]
    config.nav.append({"Reference": sections})


def on_files(files, config):
    home = (ROOT / "README.md").read_text(encoding="utf-8").replace("](docs/", "](")
    files.append(File.generated(config, "index.md", content=home))
    for path in sorted(ROOT.glob("notebooks/*.ipynb")):
        files.append(File.generated(config, f"notebooks/{path.name}", abs_src_path=str(path)))
    for members in public_names().values():
        for name, member in members.items():
            page = reference_page(name, member)
            files.append(File.generated(config, address(name), content=page))


def on_page_markdown(markdown, **context):
    markdown = markdown.replace("](../README.md", "](index.md")
    return markdown.replace("](../notebooks/", "](notebooks/")


def on_page_content(html, page, files, **context):
    if page.file.src_uri == UNLINKED_PAGE:
        return html
    targets = {
        short(name): files.get_file_from_path(address(name))
        for members in public_names().values()
        for name in members
    }

    def link(match):
        target = targets.get(match["name"])
        if target is None or target is page.file:
            return match[0]
        href = posixpath.relpath(target.url, posixpath.dirname(page.url) or ".")
        return f'<a href="{href}">{match[0]}</a>'

    # Links, listings and headings match first, and so stay as they are.
    untouched = r"<(?P<tag>a|pre|h\d|autoref)\b.*?</(?P=tag)>"
    code = r"<code>(?:vecmx\.)?(?:datasets\.)?(?P<name>\w+)(?:\([^<]*)?</code>"
    return re.sub(f"{untouched}|{code}", link, html, flags=re.DOTALL)
