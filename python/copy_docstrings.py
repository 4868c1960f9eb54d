"""Copies the installed module's docstrings into its stub, where editors look for them. Run `ruff format` afterwards."""

from __future__ import annotations

import ast
import inspect
import textwrap
from collections.abc import Iterator
from pathlib import Path

from palpate import _native

STUB = Path(__file__).parent / "palpate" / "_native.pyi"
Definition = ast.ClassDef | ast.FunctionDef


def documented(scope: ast.Module | ast.ClassDef, owner: object) -> Iterator[tuple[Definition, str]]:
    """Each public definition of the stub, with the docstring that the module has for it."""
    for node in scope.body:
        if isinstance(node, Definition) and not node.name.startswith("_"):
            actual = getattr(owner, node.name)
            yield node, inspect.cleandoc(actual.__doc__ or "")
            if isinstance(node, ast.ClassDef):
                yield from documented(node, actual)


def main() -> None:
    lines = STUB.read_text(encoding="utf-8").splitlines()
    # From the end, so that the line numbers of the rest stay true.
    for node, text in reversed(list(documented(ast.parse("\n".join(lines)), _native))):
        closing = "\n" if "\n" in text else " " * text.endswith('"')
        docstring = textwrap.indent(f'"""{text}{closing}"""', " " * (node.col_offset + 4))
        first = node.body[0]
        if ast.get_docstring(node) is not None:
            lines[first.lineno - 1 : first.end_lineno] = [docstring]
        elif isinstance(node, ast.ClassDef):
            lines.insert(node.lineno, docstring)
        else:
            lines[first.lineno - 1] = f"{lines[first.lineno - 1].removesuffix(' ...')}\n{docstring}"
    STUB.write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
