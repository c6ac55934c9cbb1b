"""The manual lists the diagnostic codes that the source has, and no others."""

import ast
import re
from pathlib import Path

ROOT = Path(__file__).parent.parent
CODE = re.compile(r"[a-z]+(-[a-z]+)*")
# What makes a diagnostic, and which of its arguments is the code.
MAKERS = dict.fromkeys(["error", "warn", "note", "fault", "SolveError", "UnitError"], 0) | {
    "Diagnostic": 1,
    "Fault": 1,
}


def texts(node):
    if isinstance(node, ast.Subscript):  # a code passed on, as in record["code"]
        return set()
    found = (part.value for part in ast.walk(node) if isinstance(part, ast.Constant))
    return {text for text in found if isinstance(text, str) and CODE.fullmatch(text)}


def codes_in(node):
    """The codes that a call passes, or that a variable or parameter named for codes is given."""
    match node:
        case ast.Call(func=ast.Name(id=name) | ast.Attribute(attr=name)) if name in MAKERS:
            given = node.args[MAKERS[name] :][:1] + [key.value for key in node.keywords if key.arg == "code"]
            return {code for argument in given for code in texts(argument)}
        case ast.Assign(targets=[target], value=value) | ast.For(target=target, iter=value) if re.search(
            r"\b_?codes?\b|^CLOSED_PIPE$", ast.unparse(target), re.IGNORECASE
        ):
            return {code for code in texts(value) if "-" in code}
        case ast.arguments(args=names, defaults=defaults):
            pairs = zip(reversed(names), reversed(defaults), strict=False)
            return {code for name, default in pairs if name.arg == "code" for code in texts(default)}
    return set()


def test_every_code_is_documented_once_and_none_is_stale():
    trees = [ast.parse(path.read_text("utf-8")) for path in (ROOT / "mitaspy").rglob("*.py")]
    in_source = {code for tree in trees for node in ast.walk(tree) for code in codes_in(node)}
    page = (ROOT / "docs/reference/diagnostics.md").read_text("utf-8")
    listed = re.findall(r"`([^`]+)`", " ".join(re.findall(r"^\| (`[^|]+)\|", page, re.MULTILINE)))
    assert sorted(in_source - set(listed)) == [], "add these to docs/reference/diagnostics.md"
    assert sorted(set(listed) - in_source) == [], "remove these from docs/reference/diagnostics.md"
    assert len(listed) == len(set(listed))
