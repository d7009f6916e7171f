"""Every mutant of a source file, and the list of those that change no answer."""

from __future__ import annotations

import ast
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from .operators import replacements

ROOT = Path(__file__).parent.parent
PACKAGE = "exactlattice"
EQUIVALENT = Path(__file__).with_name("equivalent.txt")
_TARGETS = (
    "_sweep/**/*.py",
    "_programs/**/*.py",
    "_kernels/**/*.py",
    "_batch/**/*.py",
    "_quantizers/**/*.py",
    "_decoders/glued.py",
)
# The printers of C and Verilog need outside compilers, and the compressor has tests of its own.
_LEFT_OUT = (
    *(f"_programs/backends/{name}" for name in ("c/", "verilog", "gates", "source_text")),
    "_kernels/compression",
    "_quantizers/compression",
    "_quantizers/reduction",
)
# Types, the sizes of caches and the wording of messages decide no answer.
_UNCHANGED_FIELDS = ("annotation", "returns", "decorator_list", "bases")
_UNCHANGED_NODES = ast.Raise, ast.Assert, ast.JoinedStr


@dataclass
class Mutant:
    """One node of a file, and what replaces it. ``path`` starts below the package."""

    path: str
    source: str
    scope: str  # The enclosing classes and functions, joined by dots.
    lines: range | None  # Of the enclosing statement. None if it runs on import.
    node: ast.expr | ast.stmt
    replacement: ast.AST
    repeat: int = 1  # Which of the same changes to equal lines of this scope it is.

    @cached_property
    def _old_lines(self) -> list[str]:
        return self.source.split("\n")[self.node.lineno - 1 : self.node.end_lineno]

    def _line_with(self, text: str) -> str:
        before = self._old_lines[0].encode()[: self.node.col_offset].decode()
        return before + text + self._old_lines[-1].encode()[self.node.end_col_offset :].decode()

    def _file_with(self, line: str) -> str:
        lines = self.source.split("\n")
        lines[self.node.lineno - 1 : self.node.end_lineno] = [line]
        return "\n".join(lines)

    @cached_property
    def bare_line(self) -> str:
        return self._line_with(ast.unparse(self.replacement))

    @cached_property
    def _new_line(self) -> str:
        """The replacement gets brackets only if it needs them."""
        bare, bracketed = self.bare_line, self._line_with(f"({ast.unparse(self.replacement)})")
        if isinstance(self.node, ast.stmt):
            return bare
        trees = (_tree(self._file_with(line)) for line in (bare, bracketed))
        return bare if len(set(trees)) == 1 else bracketed

    @property
    def planted(self) -> str:
        """The file's text with the error in it."""
        return self._file_with(self._new_line)

    @property
    def old_text(self) -> str:
        return " ".join(line.strip() for line in self._old_lines)

    def __str__(self) -> str:
        """A diff with no line number, so that it names the same mutant after edits elsewhere."""
        place = [self.path, self.scope or "(module)"]
        if self.repeat > 1:
            place.append(f"#{self.repeat}")
        return f"{' '.join(place)}\n- {self.old_text}\n+ {self._new_line.strip()}"


def _tree(source: str) -> str | None:
    try:
        return ast.dump(ast.parse(source))
    except SyntaxError:
        return None


def _decides_nothing(node: ast.AST) -> bool:
    match node:
        case ast.If(test=ast.Name(id="TYPE_CHECKING")):
            return True
        case ast.AnnAssign(annotation=ast.Name(id="TypeAlias")):
            return True
    return isinstance(node, _UNCHANGED_NODES)


def _own_lines(statement: ast.stmt) -> range:
    """A statement's lines, without those of any statements inside it."""
    body = getattr(statement, "body", None)
    last = body[0].lineno - 1 if body else statement.end_lineno or 0
    return range(statement.lineno, max(last, statement.lineno) + 1)


def _nodes(
    parent: ast.AST, scope: str = "", lines: range | None = None
) -> Iterator[tuple[str, range | None, ast.expr | ast.stmt]]:
    """Each node below a parent, after its scope and the lines that run when it does."""
    if isinstance(parent, ast.FunctionDef | ast.ClassDef):
        scope = f"{scope}.{parent.name}".lstrip(".")
    is_in_function = lines is not None or isinstance(parent, ast.FunctionDef)
    for field, value in ast.iter_fields(parent):
        for node in value if isinstance(value, list) else [value]:
            if (
                field in _UNCHANGED_FIELDS
                or not isinstance(node, ast.AST)
                or _decides_nothing(node)
            ):
                continue
            inner = _own_lines(node) if is_in_function and isinstance(node, ast.stmt) else lines
            if isinstance(node, ast.expr | ast.stmt):
                yield scope, inner, node
            yield from _nodes(node, scope, inner)


def mutants_of(path: str, source: str) -> Iterator[Mutant]:
    """All those of one file, in order."""
    seen = Counter[object]()
    for scope, lines, node in _nodes(ast.parse(source)):
        for replacement in replacements(node):
            mutant = Mutant(path, source, scope, lines, node, replacement)
            key = scope, mutant.old_text, mutant.bare_line.strip()
            seen[key] += 1
            mutant.repeat = seen[key]
            yield mutant


def target_paths() -> list[str]:
    """The files of the sweep, the glue decoder, the kernels, the batches and the quantizers."""
    package = ROOT / PACKAGE
    files = sorted(file for pattern in _TARGETS for file in package.glob(pattern))
    paths = (file.relative_to(package).as_posix() for file in files)
    return [path for path in paths if not path.startswith(_LEFT_OUT) and "__init__" not in path]


def all_mutants() -> list[Mutant]:
    sources = {path: (ROOT / PACKAGE / path).read_text() for path in target_paths()}
    return [mutant for path, source in sources.items() for mutant in mutants_of(path, source)]


def equivalent_mutants(text: str) -> dict[str, str]:
    """The reason for each diff. In a paragraph, one or more diffs come before their reason."""
    reasons = {}
    for paragraph in text.strip().split("\n\n"):
        lines = [line for line in paragraph.split("\n") if not line.startswith("#")]
        diffs = []
        while len(lines) >= 3 and lines[1].startswith("- ") and lines[2].startswith("+ "):
            diffs.append("\n".join(lines[:3]))
            del lines[:3]
        if bool(diffs) != bool(lines):
            raise ValueError(f"a paragraph needs diffs, and then a reason:\n{paragraph}")
        reasons.update(dict.fromkeys(diffs, " ".join(lines)))
    return reasons


def named_by(diffs: list[str], mutants: list[Mutant]) -> list[Mutant]:
    """Printing a mutant is slow, so those that differ in more than brackets are passed over."""
    rough = {_rough(*(line[2:] for line in diff.split("\n")[1:])) for diff in diffs}
    return [m for m in mutants if _rough(m.old_text, m.bare_line) in rough and str(m) in diffs]


def _rough(old: str, new: str) -> tuple[str, str]:
    return old, new.strip().replace("(", "").replace(")", "")


def outdated(diffs: list[str], mutants: list[Mutant]) -> list[str]:
    """The diffs that name no mutant, because their line has changed or moved."""
    current = set(map(str, named_by(diffs, mutants)))
    return [diff for diff in diffs if diff not in current]
