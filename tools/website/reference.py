"""The API reference: a page for each public module, which Sphinx fills from the docstrings."""

import inspect
import re
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules
from textwrap import shorten
from types import ModuleType
from typing import Any

import ulnb
from ulnb._result import Result


def write_reference(sources: Path) -> list[str]:
    """Write the pages, and return those that belong in the site's contents."""
    (sources / "api").mkdir(parents=True)
    for module in _modules(ulnb):
        (sources / f"api/{module.__name__}.rst").write_text(_page(module), encoding="utf-8")
    return [f"api/{module.__name__}" for module in (ulnb, *_children(ulnb))]


def link_names(markdown: str) -> str:
    """Make each public name that stands as code a link to its entry."""
    # Where two modules offer one name, the outer one comes last and wins.
    modules = sorted(_modules(ulnb), key=lambda module: -module.__name__.count("."))
    homes = {name: module.__name__ for module in modules for name in _public(module)}

    def link(code: re.Match[str]) -> str:
        return f"{{py:obj}}`~{homes[code[1]]}.{code[1]}`" if code[1] in homes else code[0]

    return re.sub(r"`([^`\n]+)`", link, markdown)


def _children(package: ModuleType) -> list[ModuleType]:
    names = [found.name for found in iter_modules(getattr(package, "__path__", []))]
    public = [name for name in names if not name.startswith("_") and name != "cli"]
    return [import_module(f"{package.__name__}.{name}") for name in public]


def _modules(package: ModuleType) -> Iterator[ModuleType]:
    yield package
    for child in _children(package):
        yield from _modules(child)


def _public(module: ModuleType) -> dict[str, Any]:
    members = {name: getattr(module, name) for name in getattr(module, "__all__", [])}
    return {name: each for name, each in members.items() if not inspect.ismodule(each)}


def _page(module: ModuleType) -> str:
    title, members = module.__name__, _public(module)
    lines = [title, "=" * len(title), "", f".. automodule:: {title}", ""]
    if module is not ulnb and (children := _children(module)):
        lines += [
            ".. toctree::",
            "   :maxdepth: 1",
            "",
            *(f"   {c.__name__}" for c in children),
            "",
        ]
    documented = [name for name, each in members.items() if _has_docstring(each)]
    if documented:
        lines += [".. autosummary::", "   :nosignatures:", "", *(f"   {n}" for n in documented), ""]
    for name, each in members.items():
        if inspect.isclass(each):
            lines += _class_entry(name, each, members)
        elif inspect.isroutine(each):
            lines += [f".. autofunction:: {name}", ""]
        else:
            value = shorten(re.sub(r" at 0x\w+", "", repr(each)), 200, placeholder=" …")
            lines += [f".. py:data:: {name}", "", f"   ``{value}``", ""]
    return "\n".join(lines)


def _class_entry(name: str, kind: type, members: dict[str, Any]) -> list[str]:
    """Leave out what a base on the same page says, and the arguments of a result."""
    if issubclass(kind, tuple):  # its members say only "Alias for field number 0"
        return [f".. autoclass:: {name}", ""]
    lines = [f".. autoclass:: {name}{'()' * issubclass(kind, Result)}", "   :members:"]
    if bases := [base for base in kind.__mro__[1:] if members.get(base.__name__) is base]:
        inherited = [key for key, each in vars(kind).items() if not getattr(each, "__doc__", None)]
        lines += [f"   :exclude-members: {', '.join(inherited)}"] * bool(inherited)
        lines += ["", f"   It is a kind of :class:`{bases[0].__name__}`."]
    return [*lines, ""]


def _has_docstring(member: Any) -> bool:
    return inspect.isclass(member) or inspect.isroutine(member)
