"""The JSON that commands print. This module is light, so that any failure can be told in JSON."""

import json
from collections.abc import Iterable
from typing import Any

from mitaspy.diagnostics import Diagnostic
from mitaspy.version import __version__

FORMAT = 1  # goes up when a key changes its meaning or is removed; new keys may come at any time


def document(command: str, status: str, diagnostics: Iterable[Diagnostic] = (), **body: Any) -> str:
    head = {"format": FORMAT, "version": __version__, "command": command, "status": status}
    return json.dumps({**head, **body, "diagnostics": [d.as_json() for d in diagnostics]}, allow_nan=False)
