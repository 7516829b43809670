"""A Griffe extension, so that the reference shows each docstring as `help()` does."""

import re

import griffe


class AsWritten(griffe.Extension):
    def on_class(self, *, cls, **context):
        restore_types(cls)
        for method in cls.functions.values():
            if method.docstring is None and not method.is_alias:
                method.docstring = inherited_docstring(cls, method.name)

    def on_function(self, *, func, **context):
        restore_types(func)


def inherited_docstring(cls, name):
    for parent in cls.mro():
        if name in parent.members and parent.members[name].docstring:
            return parent.members[name].docstring
    return None


def restore_types(member):
    """Griffe reads a type as Python, which garbles shapes and takes a first choice for default."""
    if member.docstring is None:
        return
    types = dict(re.findall(r"^(\w[\w, ]*) : (.+)$", member.docstring.value, re.MULTILINE))
    if not types:
        return
    for section in member.docstring.parsed:
        if section.kind.value in ("parameters", "attributes"):
            for entry in section.value:
                entry.annotation = types.get(entry.name, "").removesuffix(", optional") or None
        if section.kind.value == "parameters":
            for entry in section.value:
                is_options = entry.name.startswith("*")
                entry.default = None if is_options else member.parameters[entry.name].default
