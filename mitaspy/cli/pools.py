"""The options of the commands that make many runs."""

from collections.abc import Callable
from time import monotonic

import click

from mitaspy.cli.options import Command
from mitaspy.output.messages import Messages
from mitaspy.tools.batch.processes import Pool, core_count, local_pool

_PROGRESS_SECONDS = 0.1


def pool_options(command: Command) -> Command:
    help = "Fail a run that needs more memory."
    command = click.option("--memory-limit", type=click.IntRange(200), metavar="MB", help=help)(command)
    help = "Run on the Dask cluster with this scheduler."
    command = click.option("--scheduler", metavar="ADDRESS", help=help)(command)
    help, count = "Workers. By default one a core.", click.IntRange(1, 1024)
    return click.option("-j", "--jobs", "workers", type=count, metavar="N", help=help)(command)


def choose_pool(workers: int | None, scheduler: str | None) -> Pool:
    if scheduler is None:
        return local_pool(workers or core_count())
    if workers:
        raise click.UsageError("-j is for local workers, and a cluster has its own")
    from mitaspy.tools.batch.cluster import cluster_pool

    return cluster_pool(scheduler)


def throttled(messages: Messages) -> Callable[[str, float | None], None]:
    due = 0.0

    def progress(label: str, fraction: float | None) -> None:
        nonlocal due
        if monotonic() >= due:
            due = monotonic() + _PROGRESS_SECONDS
            messages.progress(label, fraction)

    return progress
