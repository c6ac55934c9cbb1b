"""The `mitaspy` program."""

import atexit
import gc
import os
import sys
from contextlib import suppress

from mitaspy.collector import collector_paused


def program() -> None:
    """The command line as a whole process. To call it from Python, use `mitaspy.cli.main`.

    Taking the modules apart at exit would be a twentieth of a small deck's run, so that is left undone.
    Threads are still waited for, and whatever the command registers with `atexit` is still run.
    """
    status: object = None

    @atexit.register
    def leave() -> None:
        if isinstance(status, int):
            with suppress(OSError, ValueError):  # Python then reports it, on the usual way out
                for stream in filter(None, (sys.stdout, sys.stderr)):
                    stream.flush()
                os._exit(status)

    with collector_paused():
        from mitaspy.cli import main

        gc.freeze()
    try:
        main(prog_name="mitaspy")
    except SystemExit as ending:
        status = ending.code
        raise


if __name__ == "__main__":
    program()
