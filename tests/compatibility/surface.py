"""The public surface as plain data: the Python API, the command line, and the keys of each JSON document.

Run as a script against a release, it prints that release's `surface.json`.
"""

import inspect
import json
import shutil
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

import click
from click.testing import CliRunner

import mitaspy
from mitaspy.cli import main

STORED = Path(__file__).with_name("stored")

# Each is given --json, in a copy of the stored files.
COMMAND_LINES = (
    "run archive/block.dat --set G12=5 --csv new.csv",
    "run archive/faulty.dat",
    "check archive/block.dat archive/faulty.dat",
    "repair scan.txt -o repaired.dat",
    "audit archive/lump.dat",
    "audit steady.dat",
    "response archive/lump.dat --node 1",
    "response archive/lump.dat --node 1 --in-situ",
    "build body.toml -o new.dat",
    "batch archive --out new -j 1 --audit",
    "sweep archive/lump.dat --vary G12=1,2 --node 1 -j 1",
    "compare history.csv batch/block.dat",
    "compare batch batch",
    "examples",
)


def signature(function):
    """Each parameter's kind, place and default. A keyword-only parameter has no place to keep."""
    found = {}
    for at, (name, parameter) in enumerate(inspect.signature(function).parameters.items()):
        place = (
            "keyword" if parameter.kind is parameter.KEYWORD_ONLY else f"{parameter.kind.description} {at}"
        )
        default = parameter.default
        if default is parameter.empty:
            found[name] = f"{place}, required"
        else:
            found[name] = f"{place} = {'Limits()' if default == mitaspy.Limits() else repr(default)}"
    return found


def members(instance):
    """Public attributes, and the parameters of public methods, less those that Python's own types give."""
    found = {}
    for name in dir(instance):
        if not (name.startswith("_") or hasattr(tuple, name) or hasattr(Exception, name)):
            value = getattr(instance, name)
            if inspect.ismethod(value):
                found |= {f"{name}({key})": text for key, text in signature(value).items()}
            found[name] = "method" if inspect.ismethod(value) else "attribute"
    return found


def api():
    found = dict.fromkeys(mitaspy.__all__, "exported")
    for name in "load", "loads", "build_deck", "DeckWriter", "Limits", "Diagnostic":
        found |= {f"{name}({key})": text for key, text in signature(getattr(mitaspy, name)).items()}
    model = mitaspy.load(STORED / "archive/lump.dat")
    try:
        mitaspy.load(STORED / "archive/faulty.dat")
    except mitaspy.DeckError as caught:
        refusal = caught
    instances = {
        "Model": model,
        "Result": model.run(),
        "Limits": mitaspy.Limits(),
        "Diagnostic": refusal.diagnostics[0],
        "DeckWriter": mitaspy.DeckWriter(temperature_unit="C"),
        "DeckError": refusal,
        "RunError": mitaspy.RunError(),
    }
    for name, instance in instances.items():
        assert isinstance(instance, getattr(mitaspy, name))
        found |= {f"{name}.{key}": text for key, text in members(instance).items()}
    for name in "DeckError", "RunError":
        found[f"{name} is a MitaspyError"] = isinstance(instances[name], mitaspy.MitaspyError)
    span = refusal.diagnostics[0].span
    return found | {f"Diagnostic.span.{key}": "attribute" for key in span._fields if hasattr(span, key)}


def command_line():
    found, context = {}, click.Context(main)
    commands = {name: main.get_command(context, name) for name in main.list_commands(context)}
    for name, command in {"mitaspy": main, **commands}.items():
        found[name] = "command"
        arguments = [each for each in command.params if isinstance(each, click.Argument)]
        for each in command.params:
            traits = ["flag" if getattr(each, "is_flag", False) else "values" if each.nargs < 0 else "value"]
            traits += ["repeated"] * each.multiple + ["required"] * each.required
            if type(each.default) in (str, int, float):
                traits.append(f"default {each.default}")
            keys = [f"argument {arguments.index(each) + 1}"] if each in arguments else each.opts
            for key in keys:
                found[f"{name} {key}"] = ", ".join(traits)
                found |= {f"{name} {key} {word}": "choice" for word in getattr(each.type, "choices", ())}
    return found


def keys_of(value, path=""):
    """The path of each key with its JSON type, as in `.decks[].path: string`. Null has no type to keep."""
    if isinstance(value, dict):
        inner = (keys_of(item, f"{path}.{key}") for key, item in value.items())
        return {path or "."}.union(*inner)
    if isinstance(value, list):
        return {path}.union(*(keys_of(item, f"{path}[]") for item in value))
    kinds = {str: "string", bool: "boolean", int: "number", float: "number"}
    return {path} if value is None else {path, f"{path}: {kinds[type(value)]}"}


def document_keys(line, folder):
    shutil.copytree(STORED, folder, dirs_exist_ok=True)
    with chdir(folder):
        done = CliRunner().invoke(main, [*line.split(), "--json"], catch_exceptions=False)
    document = json.loads(done.stdout)
    return keys_of(document) | {f"format {document['format']}", f"status {document['status']}"}


if __name__ == "__main__":
    documents = {}
    for line in COMMAND_LINES:
        with TemporaryDirectory() as folder:
            keys = document_keys(line, folder)
        documents[line] = sorted(key for key in keys if not any(k.startswith(f"{key}: ") for k in keys))
    print(json.dumps({"api": api(), "command_line": command_line(), "documents": documents}, indent=1))
