"""`mitaspy examples`"""

import os
from pathlib import Path, PurePosixPath

import click

from mitaspy.cli import options, streams
from mitaspy.diagnostics import DeckError, did_you_mean, error
from mitaspy.output.documents import document
from mitaspy.output.files import ResultFile

_SUFFIXES = (".dat", ".toml", ".csv")


@click.command()
@click.argument("names", metavar="[NAME]...", nargs=-1)
@click.option(
    "--out",
    type=options.PATH,
    metavar="DIR",
    help="Copy to this folder, not the current one. With no NAME, copy every example.",
)
@options.as_json
def examples(names: tuple[str, ...], out: Path | None, as_json: bool) -> None:
    """List the example decks, or copy them out.

    NAME is a file, with or without its suffix, or a folder of examples. No file is ever overwritten.
    """
    chosen = _choose(_shipped(), names)
    copies = _copy(chosen, out or Path()) if names or out else []
    if as_json:
        entries = [{"name": name, "description": _description(text)} for name, text in chosen.items()]
        lines = [document("examples", "complete", examples=entries, files=list(map(str, copies)))]
    elif copies:
        lines = list(map(str, copies))
    else:
        width = max(map(len, chosen), default=0)
        lines = [f"{name:{width}}  {_description(text)}" for name, text in chosen.items()]
    text = "".join(f"{line}\n" for line in lines)
    if as_json:
        streams.output().write(text, flush=True)
    else:
        streams.show(text)
    if not (copies or as_json):
        streams.messages().say("`mitaspy examples NAME` copies one here; `--out DIR` copies them all")


def _shipped() -> dict[str, str]:
    """The text of each example. A wheel holds them in the package, a checkout beside it."""
    package = Path(__file__).parents[1]
    folder = package / "decks" if (package / "decks").is_dir() else package.parent / "decks"
    paths = sorted(folder.rglob("*"), key=lambda path: (len(path.parts), path))
    return {
        path.relative_to(folder).as_posix(): path.read_text("utf-8")
        for path in paths
        if path.suffix in _SUFFIXES and not any(part.suffix == ".results" for part in path.parents)
    }


def _description(text: str) -> str:
    """An example's first line is a comment that says what it is."""
    first = text.partition("\n")[0]
    return first[1:].strip() if first[:1] in ("C", "#") else ""


def _choose(shipped: dict[str, str], names: tuple[str, ...]) -> dict[str, str]:
    called: dict[str, list[str]] = {}
    for name in shipped:
        path = PurePosixPath(name)
        for alias in {name, str(path.with_suffix("")), path.name, path.stem, *map(str, path.parents[:-1])}:
            called.setdefault(alias, []).append(name)
    wanted = [name.rstrip("/") for name in names]
    if unknown := [name for name in wanted if name not in called]:
        advice = "`mitaspy examples` lists them"
        raise DeckError(
            *(
                error("bad-usage", f"there is no example {name}", None, did_you_mean(name, called, advice))
                for name in unknown
            )
        )
    return {name: shipped[name] for alias in wanted for name in called[alias]} or shipped


def _copy(chosen: dict[str, str], folder: Path) -> list[Path]:
    """Copy all or none. A file that already holds the example is left as it is."""
    targets = {folder / name: text for name, text in chosen.items()}
    missing = {path: text for path, text in targets.items() if not _holds(path, text)}
    if taken := [path for path in missing if os.path.lexists(path)]:
        advice = "move it away, or name another folder with --out"
        raise DeckError(*(error("bad-output", f"{path} already exists", None, advice) for path in taken))
    for path, text in missing.items():
        ResultFile(path, text).finish(complete=True)
    return list(targets)


def _holds(path: Path, text: str) -> bool:
    return os.path.isfile(path) and path.read_text("utf-8", "replace") == text
