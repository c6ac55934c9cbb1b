"""Limits a worker's memory, by whatever means the system has."""

import re
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

_MEGABYTE = 1 << 20


@cache
def limit_memory(megabytes: int) -> bool:
    """Whether the limit holds, as a trial shows. A worker is given one limit in its life."""
    _prepare_libraries()
    size = megabytes * _MEGABYTE + _reserved_unused()
    with suppress(ValueError, OSError, OverflowError):
        _set_limit(size)
        try:
            _reserve(size)
        except (OSError, MemoryError):
            return True
    return False


def _prepare_libraries() -> None:
    """Loads them, and has BLAS take its buffers. It would loop for ever, or exit, if refused them later."""
    import numpy as np
    import scipy.linalg
    import scipy.sparse.csgraph
    import scipy.sparse.linalg

    matrix = np.eye(128) + 1.0
    np.linalg.solve(matrix @ matrix, matrix)
    scipy.linalg.lu_solve(scipy.linalg.lu_factor(scipy.linalg.blas.dgemm(1.0, matrix, matrix)), matrix)


def _reserved_unused() -> int:
    """The bytes of those buffers and of threads' stacks, which Linux counts though they are never touched."""
    with suppress(OSError, KeyError):
        sizes = dict(re.findall(r"(\w+):\s+(\d+) kB", Path("/proc/self/status").read_text()))
        return 1024 * max(0, int(sizes["VmData"]) - int(sizes["RssAnon"]))
    return 0


def out_of_memory_kills() -> int:
    """How many processes Linux has ended for want of memory."""
    with suppress(OSError):
        if count := re.search(r"^oom_kill (\d+)", Path("/proc/vmstat").read_text(), re.MULTILINE):
            return int(count[1])
    return 0


if sys.platform == "win32":

    def _reserve(size: int) -> None:
        bytes(size)  # zeroed pages, which are never touched

    def _set_limit(size: int) -> None:
        """Joins a job object whose JOBOBJECT_EXTENDED_LIMIT_INFORMATION has a ProcessMemoryLimit."""
        import ctypes
        import struct
        from ctypes.wintypes import HANDLE

        process_memory, extended_limits = 0x100, 9
        information = struct.pack("qqINNINII0q6QNNNN", 0, 0, process_memory, *[0] * 12, size, 0, 0, 0)
        kernel = ctypes.WinDLL("kernel32", use_last_error=True)
        kernel.CreateJobObjectW.restype = kernel.GetCurrentProcess.restype = HANDLE
        job, process = HANDLE(kernel.CreateJobObjectW(None, None)), HANDLE(kernel.GetCurrentProcess())
        if not (
            kernel.SetInformationJobObject(job, extended_limits, information, len(information))
            and kernel.AssignProcessToJobObject(job, process)
        ):
            raise ctypes.WinError(ctypes.get_last_error())

else:

    def _reserve(size: int) -> None:
        import mmap

        mmap.mmap(-1, size, flags=mmap.MAP_PRIVATE).close()

    def _set_limit(size: int) -> None:
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (size, resource.getrlimit(resource.RLIMIT_DATA)[1]))
