"""Turns any exception into a status and diagnostics."""

import errno
from pathlib import Path

from mitaspy.diagnostics import DeckError, Diagnostic, MitaspyError, error


def explain(failure: BaseException) -> tuple[str, tuple[Diagnostic, ...]]:
    if isinstance(failure, MitaspyError):
        return "refused" if isinstance(failure, DeckError) else "failed", failure.diagnostics
    if isinstance(failure, KeyboardInterrupt):
        return "interrupted", (error("interrupted", "the command was interrupted"),)
    if _is_out_of_memory(failure):
        return "failed", (error("out-of-memory", "there is not enough memory for this deck"),)
    if isinstance(failure, OSError):
        return "failed", (error("system", str(failure)),)
    cause = " ".join(f"{type(failure).__name__}: {failure}".split())[:200]
    message = f"a fault in mitaspy itself, at {_origin(failure)}: {cause}; please report it with the deck"
    return "failed", (error("internal", message),)


def _is_out_of_memory(failure: BaseException) -> bool:
    """SuperLU, the loader of libraries and the system each have their own way to say so."""
    if isinstance(failure, RuntimeError | ImportError):
        return any(words in str(failure).lower() for words in ("malloc", "memory", "failed to map"))
    return isinstance(failure, MemoryError) or (
        isinstance(failure, OSError) and failure.errno == errno.ENOMEM
    )


def _origin(failure: BaseException) -> str:
    """The innermost line of our own code on the way to the failure."""
    from traceback import walk_tb

    package = Path(__file__).parents[1]
    places = [(Path(frame.f_code.co_filename), line) for frame, line in walk_tb(failure.__traceback__)]
    ours = [f"{path.relative_to(package)}:{line}" for path, line in places if path.is_relative_to(package)]
    return ours[-1] if ours else "an unknown place"
