"""The `mitaspy` command. Each subcommand is a module here, loaded only when it is asked for."""

import atexit
import gc
import sys
from importlib import import_module
from types import ModuleType
from typing import Any

import click

from mitaspy.version import __version__

# Each is a module that defines a click command of its own name.
COMMANDS = (
    "run",
    "report",
    "check",
    "repair",
    "audit",
    "response",
    "fit",
    "build",
    "batch",
    "sweep",
    "compare",
    "examples",
)


def _load(module: str) -> ModuleType:
    """Imported objects live to the end, so the collector is spared them, both now and at exit."""
    if module in sys.modules or not gc.isenabled():
        return import_module(module)
    gc.disable()
    try:
        return import_module(module)
    finally:
        gc.freeze()
        gc.enable()
        atexit.register(gc.freeze)  # and then what the command has made, too


class _Commands(click.Group):
    """The group of subcommands, each imported when it is asked for."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = getattr(_load(f"{__name__}.{cmd_name}"), cmd_name)
        return command

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, args)
        except BrokenPipeError:  # which click passes over in silence
            raise
        except OSError:  # --help or --version could not be printed
            with _load(f"{__name__}.boundary").boundary(ctx):
                raise

    def invoke(self, ctx: click.Context) -> Any:
        with _load(f"{__name__}.boundary").boundary(ctx):  # which brings in numpy and Lark
            return super().invoke(ctx)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="mitaspy", message="%(prog)s %(version)s")
def main() -> None:
    """Rerun legacy MITAS and SINDA thermal-network card decks.

    To begin, copy out a deck with `mitaspy examples rosemount`, then `mitaspy run rosemount.dat`.
    """
