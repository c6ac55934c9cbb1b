"""Keeps a second batch out of a results folder."""

import errno
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from mitaspy.diagnostics import DeckError, error
from mitaspy.tools.batch.archive import LOCK

_HELD = (errno.EAGAIN, errno.EACCES, 0)  # Wine sets no errno. Any other means a file system without locks


@contextmanager
def locked(out: Path) -> Iterator[None]:
    """The lock goes with the process, however that ends."""
    with ExitStack() as stack:
        try:
            out.mkdir(parents=True, exist_ok=True)
            lock = stack.enter_context((out / LOCK).open("a"))
        except OSError as cause:
            raise DeckError(error("bad-output", f"cannot write in {out}: {cause.strerror}")) from None
        try:
            _lock(lock.fileno())
        except OSError as cause:
            if cause.errno in _HELD:
                raise DeckError(error("bad-output", f"another batch is writing in {out}")) from None
        yield


def _lock(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
