"""A process that does jobs: one line of JSON in on standard input, and one line out when it is done."""

import json
import os
import signal
import sys
import threading
from contextlib import suppress
from queue import SimpleQueue

from mitaspy.tools.batch.jobs import Job
from mitaspy.tools.batch.work import Workbench


def serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends its workers itself
    requests: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=[requests], daemon=True).start()
    bench, replies = Workbench(), sys.stdout
    sys.stdout = sys.stderr
    print(file=replies, flush=True)  # ready
    while True:
        job = Job.from_json(json.loads(requests.get()))
        _limit_memory(job.options.memory_limit)
        print(json.dumps(bench.do(job)), file=replies, flush=True)


def _listen(requests: "SimpleQueue[bytes]") -> None:
    """The input closes when the parent ends, even by kill -9. No job may go on writing after that."""
    for line in sys.stdin.buffer:
        requests.put(line)
    os._exit(0)


def _limit_memory(megabytes: int | None) -> None:
    if megabytes:
        with suppress(ImportError, ValueError, OSError):
            import resource

            hard = resource.getrlimit(resource.RLIMIT_DATA)[1]
            resource.setrlimit(resource.RLIMIT_DATA, (megabytes << 20, hard))


if __name__ == "__main__":
    serve()
