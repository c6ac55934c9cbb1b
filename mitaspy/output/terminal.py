"""Colour and progress. Import this only for a terminal, since rich is slow to load."""

import re
import time
from collections.abc import Iterable
from contextlib import suppress
from textwrap import TextWrapper
from typing import TYPE_CHECKING

from rich.console import Console
from rich.text import Text

from mitaspy.diagnostics import Diagnostic
from mitaspy.output.files import Stream
from mitaspy.output.messages import Messages

if TYPE_CHECKING:
    from rich.progress import Progress

_COLOURS = {"error": "bold red", "warning": "bold yellow", "note": "bold cyan"}
_QUIET_SECONDS = 0.5  # a run shorter than this shows no progress


class Painter:
    """A styler of text, as far as the terminal and NO_COLOR allow. The text is never read as markup."""

    def __init__(self, stream: Stream) -> None:
        self.console = Console(file=stream.file)

    def paint(self, text: Text | str, style: str = "") -> str:
        with self.console.capture() as captured:
            self.console.print(Text.assemble(text, style=style), end="", soft_wrap=True)
        return captured.get()


class TerminalMessages(Messages):
    """Messages for a terminal, with colour and a progress bar."""

    def __init__(self, stream: Stream) -> None:
        super().__init__(stream)
        self._painter = Painter(stream)
        self._started = time.monotonic()
        self._bar: Progress | None = None

    def diagnostics(self, diagnostics: Iterable[Diagnostic]) -> None:
        for diagnostic in diagnostics:
            self.clear()  # before painting, since the console draws a live bar into whatever it prints
            self.write(self._painter.paint(self._coloured(diagnostic)) + "\n\n")

    def say(self, *lines: str) -> None:
        wrapper = TextWrapper(
            self._painter.console.width,
            subsequent_indent="  ",
            break_long_words=False,
            break_on_hyphens=False,
        )
        super().say(*(part for line in lines for part in wrapper.wrap(line) or [""]))

    def _coloured(self, diagnostic: Diagnostic) -> Text:
        colour, lines = _COLOURS[diagnostic.severity], []
        for number, line in enumerate(str(diagnostic).split("\n")):
            text = Text(line)
            if number == 0:
                text.stylize("bold")
                text.stylize(colour, 0, line.index(":"))
            elif line.startswith("help:"):
                text.stylize("bold green", 0, len("help:"))
            else:  # the card and its caret must stay in line, so they are not wrapped
                text.highlight_regex(r"^ *(-->|\d* \|)", "blue")
                if re.fullmatch(r" *\| *\^+", line):
                    text.highlight_regex(r"\^+", colour)
                lines.append(text)
                continue
            lines += text.wrap(self._painter.console, self._painter.console.width)
        for text in lines:
            text.rstrip()
        return Text("\n").join(lines)

    def progress(self, label: str, fraction: float | None) -> None:
        elapsed = time.monotonic() - self._started
        if elapsed < _QUIET_SECONDS or not self._painter.console.is_interactive:
            return
        self._bar = bar = self._bar or self._new_bar()
        share = "" if fraction is None else f"{fraction:.0%}, "
        for task in bar.task_ids:
            bar.tasks[0].total = None if fraction is None else 1.0
            bar.update(task, description=label, completed=fraction or 0.0, note=f"{share}{elapsed:.0f} s")
        with suppress(OSError):
            bar.start()
            bar.console.show_cursor(True)  # or a killed process would leave it hidden
            bar.refresh()

    def _new_bar(self) -> "Progress":
        from rich.progress import BarColumn, Progress, TextColumn

        bar = Progress(
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            TextColumn("{task.fields[note]}", markup=False),
            console=self._painter.console,
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        bar.add_task("", note="")
        return bar

    def clear(self) -> None:
        if self._bar:
            bar, self._bar = self._bar, None
            with suppress(OSError):
                bar.stop()
