"""Turn an explorer's function and its settings into a script that a reader can run.

The script is the function's own body with the settings written in, so it cannot drift away from
what the explorer computes.
"""

import ast
import inspect
import sys
import textwrap
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from types import ModuleType
from typing import Any

_LINE = 88


def script(compute: Callable[..., Any], settings: Mapping[str, Any]) -> str:
    """Return code that leaves ``compute(**settings)`` in a variable called ``result``.

    A setting is a plain value, or a ``functools.partial`` that stands for the call that loads it.
    """
    function = _parse(compute)
    known = dict(inspect.unwrap(compute).__globals__)
    rebound = {n.id for n in _names(function) if isinstance(n.ctx, ast.Store)}
    inline = {
        name: value
        for name, value in settings.items()
        if not isinstance(value, partial) and name not in rebound
    }
    function = _Substitute(inline).visit(function)
    used = {n.id for n in _names(function)}
    given = [name for name in settings if name in used]
    body = ast.parse("\n".join(f"{name} = {_source(settings[name], known)}" for name in given)).body
    body += _ending_in_result(function, given)
    imports: set[tuple[str, str]] = set()
    helpers: dict[str, str] = {}
    _resolve(ast.Module(body, []), known, imports, helpers)
    parts = [_import_lines(imports), *helpers.values(), "\n".join(map(_unparse, body))]
    return "\n\n".join(filter(None, parts)) + "\n"


def _ending_in_result(function: ast.FunctionDef, given: list[str]) -> list[ast.stmt]:
    """Return statements that do the function's work on the variables ``given``."""
    body: list[ast.stmt] = []
    for statement in function.body:
        if isinstance(statement, ast.Return):
            answer = ast.unparse(statement.value or ast.Constant(None))
            return body + ast.parse(f"result = {answer}").body
        if _may_return(statement):  # only a function can be left halfway, so it stays one
            call = f"compute({', '.join(given)})"
            wrapper: Any = ast.parse(f"def {call}: pass\nresult = {call}").body
            wrapper[0].body = function.body
            return wrapper
        body.append(statement)
    return body


def _may_return(node: ast.AST) -> bool:
    inner = () if isinstance(node, ast.FunctionDef) else ast.iter_child_nodes(node)
    return isinstance(node, ast.Return) or any(map(_may_return, inner))


class _Substitute(ast.NodeTransformer):
    """Write the settings in, and drop the branches that they rule out."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        self.values = values

    def visit_Name(self, node: ast.Name) -> Any:
        if node.id not in self.values:
            return node
        return ast.parse(repr(self.values[node.id]), mode="eval").body

    def visit_If(self, node: ast.If | ast.IfExp) -> Any:
        self.generic_visit(node)
        if any(_names(node.test)):
            return node
        verdict = eval(ast.unparse(node.test), {"__builtins__": {}})  # only constants are left
        return node.body if verdict else node.orelse

    visit_IfExp = visit_If  # type: ignore[assignment]

    def visit_AnnAssign(self, node: ast.AnnAssign) -> Any:
        return node.value and ast.Assign([node.target], self.visit(node.value), lineno=0)

    def visit_Subscript(self, node: ast.Subscript) -> Any:
        self.generic_visit(node)
        if isinstance(node.value, ast.Dict) and isinstance(node.slice, ast.Constant):
            for key, value in zip(node.value.keys, node.value.values, strict=True):
                if isinstance(key, ast.Constant) and key.value == node.slice.value:
                    return value
        return node


def _parse(function: Callable[..., Any]) -> ast.FunctionDef:
    """Return a function's tree without its decorators, annotations and docstring."""
    (tree,) = ast.parse(textwrap.dedent(inspect.getsource(function))).body
    assert isinstance(tree, ast.FunctionDef)
    tree.decorator_list, tree.returns = [], None
    for node in ast.walk(tree):
        if isinstance(node, ast.arg):
            node.annotation = None
    if ast.get_docstring(tree):
        del tree.body[0]
    return tree


def _names(tree: ast.AST) -> Iterator[ast.Name]:
    return (node for node in ast.walk(tree) if isinstance(node, ast.Name))


def _source(value: Any, known: dict[str, Any]) -> str:
    """Write a value as code, and note in ``known`` what that code refers to."""
    if not isinstance(value, partial):
        return repr(value)
    owner = getattr(value.func, "__self__", None)
    root = owner if isinstance(owner, type) else value.func
    known[root.__name__] = root
    name = root.__name__ if root is value.func else f"{root.__name__}.{value.func.__name__}"
    arguments = [_source(argument, known) for argument in value.args]
    arguments += [f"{key}={_source(item, known)}" for key, item in value.keywords.items()]
    return f"{name}({', '.join(arguments)})"


def _resolve(
    tree: ast.AST, known: Mapping[str, Any], imports: set[tuple[str, str]], helpers: dict[str, str]
) -> None:
    """Import each global that ``tree`` uses; write out those that are not public."""
    local = {n.id for n in _names(tree) if isinstance(n.ctx, ast.Store)}
    local |= {node.arg for node in ast.walk(tree) if isinstance(node, ast.arg)}
    for name in sorted({n.id for n in _names(tree)} & set(known) - local - set(helpers)):
        value = known[name]
        if isinstance(value, ModuleType):
            imports.add(("", value.__name__ + f" as {name}" * (name != value.__name__)))
        elif home := _public_home(name, value):
            imports.add((home, name))
        elif inspect.isfunction(function := inspect.unwrap(value)):
            helper = _parse(function)
            helpers[name] = ""  # a helper may call itself
            _resolve(helper, function.__globals__, imports, helpers)
            del helpers[name]  # and must come after whatever it needs
            helpers[name] = _unparse(helper)
        else:
            constant = ast.parse(f"{name} = {value!r}")
            _resolve(constant, {type(value).__name__: type(value), **known}, imports, helpers)
            helpers[name] = _unparse(constant.body[0])


def _public_home(name: str, value: Any) -> str | None:
    """Return the shortest public module that offers ``value`` as ``name``."""
    package = str(getattr(value, "__module__", None) or "ulnb").partition(".")[0]
    homes = [
        path
        for path, module in list(sys.modules.items())
        if path.partition(".")[0] == package
        and "._" not in path
        and path != "__main__"
        and name in vars(module).get("__all__", vars(module) if package != "ulnb" else ())
        and getattr(module, name, None) is value
    ]
    return min(homes, key=len, default=None)


def _import_lines(imports: set[tuple[str, str]]) -> str:
    lines = sorted(f"import {name}" for home, name in imports if not home)
    for home in sorted({home for home, _ in imports} - {""}):
        names = sorted(name for where, name in imports if where == home)
        lines.append(f"from {home} import {', '.join(names)}")
    return "\n".join(lines)


def _unparse(statement: ast.stmt) -> str:
    """Write a statement, folding long lines at commas inside brackets."""
    return "\n".join(map(_fold, ast.unparse(ast.fix_missing_locations(statement)).split("\n")))


def _fold(line: str) -> str:
    indent = " " * (len(line) - len(line.lstrip()) + 4)
    commas = _commas_in_brackets(line)
    pieces, start = [], 0
    while len(line) - start > _LINE - len(indent):
        near = [(-depth, at) for at, depth in commas if 20 < at - start < _LINE - len(indent)]
        if not near:
            break
        end = max(near)[1] + 1  # the last of the outermost commas
        pieces.append(line[start:end])
        start = end + 1
    return f"\n{indent}".join([*pieces, line[start:]])


def _commas_in_brackets(line: str) -> list[tuple[int, int]]:
    """Return the position and depth of each comma, followed by a space, where a line may break."""
    depth, quote, escaped, commas = 0, "", False, []
    for position, character in enumerate(line):
        if quote:
            quote = "" if character == quote and not escaped else quote
            escaped = character == "\\" and not escaped
        elif character in "'\"":
            quote = character
        elif character in "([{)]}":
            depth += 1 if character in "([{" else -1
        elif line.startswith(", ", position) and depth:
            commas.append((position, depth))
    return commas
