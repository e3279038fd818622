"""The source text of a user's functions and classes, and code that is compiled from it again."""

import ast
import inspect
import linecache
import sys
from contextlib import suppress
from types import CodeType, FunctionType
from typing import Any

from problems.errors import InputError


def function_definition(function: FunctionType) -> ast.FunctionDef | None:
    """The bare definition, or None for a lambda or a function typed at a prompt."""
    with suppress(OSError, SyntaxError, TypeError):
        lines, first = inspect.getsourcelines(function.__code__)
        indented = lines[0][0].isspace()
        node: Any = ast.parse("if 1:\n" * indented + "".join(lines)).body[0]
        node = ast.increment_lineno(node.body[0] if indented else node, first - 1 - indented)
        if isinstance(node, ast.FunctionDef) and node.name == function.__code__.co_name:
            node.decorator_list, node.args.defaults = [], []
            node.args.kw_defaults = [None] * len(node.args.kwonlyargs)
            _drop_annotations(node)
            return node
    return None


def methods_of(cls: type) -> list[FunctionType]:
    """Those that its own body defines."""
    members = (getattr(each, "fget", None) or getattr(each, "__func__", each) for each in vars(cls).values())
    functions = (inspect.unwrap(each) for each in members if isinstance(each, FunctionType))
    return [each for each in functions if each.__code__.co_qualname.startswith(f"{cls.__qualname__}.")]


def class_definition(cls: type) -> tuple[ast.ClassDef, str]:
    """With its file. A method tells where it is, even in a notebook's cell."""
    code = next((method.__code__ for method in methods_of(cls)), None)
    file = code.co_filename if code else getattr(sys.modules.get(cls.__module__), "__file__", None) or ""
    linecache.checkcache(file)
    with suppress(SyntaxError):
        for node in ast.walk(ast.parse("".join(linecache.getlines(file)))):
            is_named = isinstance(node, ast.ClassDef) and node.name == cls.__name__
            if (
                isinstance(node, ast.ClassDef)
                and is_named
                and (not code or code.co_firstlineno in _span(node))
            ):
                for inner in ast.walk(node):
                    if isinstance(inner, ast.FunctionDef):
                        _drop_annotations(inner)
                return node, file
    raise InputError(f"the source of the class {cls.__name__} cannot be read; define it in a file")


def place_of(node: ast.AST, file: str) -> dict[str, Any]:
    """What lets an error name the user's own line, when only `ast.unparse(node)` is left."""
    return {"file": file, "lines": [each.lineno for each in _located(node)]}


def compiled(record: dict[str, Any]) -> CodeType:
    tree = ast.parse(record["source"])
    for node, line in zip(_located(tree), record.get("lines", ()), strict=False):
        node.lineno, node.end_lineno, node.col_offset, node.end_col_offset = line, line, 0, 0
    return compile(tree, record.get("file", f"<stored {record['name']}>"), "exec")


def _located(tree: ast.AST) -> list[Any]:
    return [node for node in ast.walk(tree) if isinstance(node, ast.stmt | ast.expr)]


def _span(node: ast.ClassDef) -> range:
    return range(node.lineno, (node.end_lineno or 0) + 1)


def _drop_annotations(node: ast.FunctionDef) -> None:
    node.returns = None
    for argument in ast.walk(node.args):
        if isinstance(argument, ast.arg):
            argument.annotation = None
