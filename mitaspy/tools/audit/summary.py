"""An audit as a short report, verdict first."""

import math
import shlex
from collections.abc import Iterable, Iterator, Mapping

from mitaspy.diagnostics import counted, printable
from mitaspy.output.folding import folded
from mitaspy.tools.audit.results import Audit, Cause, Error, Steady, Trial, Written
from mitaspy.tools.audit.wording import figure, misprint, percent

_WIDTH, _LABEL = 100, 11
_MOST_COLUMNS = 5  # which usually fit a screen of 80
_MOST_STEADY = _MOST_VARIABLES = 3
_SWEEPS = ("NLOOP", "ITERMX")
_CAUSES = {"long-step": "step too long", "unstable-step": "unstable explicit step"}


def set_arguments(constants: Mapping[str, float]) -> str:
    return " ".join(f"--set {shlex.quote(name)}={value:.15g}" for name, value in constants.items())


def audit_summary(name: str, audit: Audit, width: int | None = None) -> str:
    is_transient = any(run.steps for run in audit.runs.values())
    sections: dict[str, Iterable[str]] = {
        "error": _errors(audit) if is_transient else [],
        "noted" if audit.verdict == "pass" else "cause": [*map(_cause, audit.causes)],
        "remedy": _remedy(audit),
        "against": _reference(audit) if is_transient else [],
        "written": [*_variables(audit), *_written(audit)],
        "steady": _steady(audit),
        "energy": _energy(audit),
        "stiffest": [
            f"node {stiff.node}: C/ΣG is {stiff.time_constant:.3g}, step {figure(stiff.ratio)} times that"
            for stiff in audit.stiffest
        ],
        "left out": audit.gaps,
    }
    lines = [f"{name}: {audit.verdict.upper()}: {audit.reason}"]
    for label, section in sections.items():
        if rows := list(section):
            lines += ["", *(f"  {'' if at else label:<{_LABEL - 2}}{row}" for at, row in enumerate(rows))]
    verdict, *rest = (f"{printable(line).rstrip()}\n" for line in lines)
    return verdict + folded("".join(rest), width or _WIDTH, _LABEL)


def _table(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows]


def _cause(cause: Cause) -> str:
    share = "" if cause.share is None else f" ({cause.share:.0%} of the error)"
    return f"{_CAUSES.get(cause.code, cause.code.replace('-', ' '))}{share}: {cause.evidence}"


def _reference(audit: Audit) -> Iterator[str]:
    method, error, check, sampled, lag = audit.reference
    yield f"{method}, whose own error is " + (
        f"about {error:.1g} degrees" if error < math.inf else "not known"
    )
    if sampled:
        yield f"line {sampled} depends on the deck's own steps, so the logic is run at those"
    if lag > audit.rtol * audit.range:
        yield f"were it meant to act continuously, the right answer would move by about {lag:.2g} degrees"
    if check:
        yield check


def _variables(audit: Audit) -> Iterator[str]:
    out = [each for each in audit.variables if each.share > audit.tolerance]
    for each in out[:_MOST_VARIABLES]:
        yield f"{each.name} (line {each.line}) " + (
            misprint(each)
            or f"is {each.legacy:.5g} at time {each.time:g}, and should be "
            f"{each.accurate:.5g}: {percent(each.share)} of {figure(each.scale)}"
        )
    if audit.variables and not out and audit.runs["legacy"].steps:
        worst = percent(audit.variables[0].share)
        yield f"{counted(len(audit.variables), 'written result')} judged: at most {worst} out"


def changes(trial: Trial) -> str:
    """What a trial changed, as the user would."""
    routine = f"call {trial.routine} in EXECUTION" if trial.routine else ""
    return ", with ".join(filter(None, (routine, set_arguments(trial.constants))))


def _size(error: Error) -> str:
    return f"{figure(abs(error.degrees))} degrees ({percent(error.share)})"


def _place(audit: Audit, error: Error) -> str:
    call = f" of solver call {error.call}" if audit.histories["legacy"].calls[-1] > 1 else ""
    return f"at node {error.node}, time {error.time:g}{call}"


def _errors(audit: Audit) -> Iterator[str]:
    error, split = audit.error, audit.split
    if not error:
        return
    if not error.degrees:
        yield "none above round-off"
    else:
        yield f"{_size(error)} too {'warm' if error.degrees > 0 else 'cold'} {_place(audit, error)}"
        for label, part, most in (
            ("unfinished relaxation", split and split.relaxation, audit.relaxation_error),
            ("step error", split and split.step, audit.step_error),
        ):
            if most and not most.degrees:
                yield f"  {label}: none"
            elif most:
                there = f"{part:+.3g} there; " if isinstance(part, float) else ""
                yield f"  {label}: {there}at most {_size(most)} {_place(audit, most)}"
    yield (
        f"the tolerance is {percent(audit.tolerance)} of the {figure(audit.range)} degrees that the "
        f"free nodes span in the accurate run; {counted(audit.compared, 'output')} compared"
    )


def _result(trial: Trial) -> str:
    if not trial.error:
        return trial.remark
    if trial.remark:
        return f"{percent(trial.error.share)} out; {trial.remark}"
    return f"{_size(trial.error)} in {counted(trial.steps, 'step')}"


def _remedy(audit: Audit) -> Iterator[str]:
    if not audit.remedy:
        return
    chosen, trials = audit.remedy
    if chosen:
        yield changes(chosen)
        yield f"tried with the legacy solver: the largest error is then {_result(chosen)}"
        for name in (name for name, value in chosen.constants.items() if not value and name in _SWEEPS):
            yield (
                f"no sweeps that were tried suffice. {name}=0 makes mitaspy solve each step directly; "
                "the original program may have no such setting"
            )
    else:
        yield "no control constant or routine that was tried reaches the tolerance"
    for trial in trials:
        if not trial.passes:
            yield f"not enough: {changes(trial)}"
            yield f"  {_result(trial)}"
    yield "`mitaspy run --solver accurate` needs no change to the deck"


def _written(audit: Audit) -> Iterator[str]:
    if all(output.values["legacy"] == output.values["accurate"] for output in audit.written):
        return
    names = _telling(audit.written[-1])
    rows = [["", *names]]
    for output in audit.written:
        heading = f"time {output.time:g} ({output.where})"
        width = max(len(f"time {other.time:g} ({other.where})") for other in audit.written)
        for at, (solver, values) in enumerate(output.values.items()):
            rows.append(
                [f"{'' if at else heading:<{width}}  {solver}", *(_value(values[name]) for name in names)]
            )
    yield from _table(rows)
    if hidden := len(audit.written[0].values["legacy"]) - len(names):
        yield f"and {hidden:,} more that differ less; --json has them all"


def _value(value: float) -> str:
    return f"{value:.4f}" if 0.01 <= abs(value) < 1e5 else f"{value:.4g}"


def _telling(output: Written) -> list[str]:
    """The first variable, which is usually the time, and those that differ most."""
    legacy, accurate = output.values["legacy"], output.values["accurate"]
    first, *others = legacy
    kept = sorted(others, key=lambda name: -abs(legacy[name] - accurate[name]))[: _MOST_COLUMNS - 1]
    return [first, *(name for name in others if name in kept)]


def _energy(audit: Audit) -> list[str]:
    rows = [
        [solver, f"{run.steps:,}", f"{heat.heat_in:.6g}", f"{heat.stored:.6g}", _imbalance(heat.imbalance)]
        for solver, run in audit.runs.items()
        if (heat := run.energy)
    ]
    return _table([["", "steps", "heat in", "stored", "imbalance"], *rows]) if rows else []


def _imbalance(share: float) -> str:
    return percent(share) if share >= 1e-5 else "<0.001%"


def _steady(audit: Audit) -> Iterator[str]:
    shown = sorted(audit.steady, key=lambda s: (s.settled, -(s.relaxed.degrees if s.relaxed else 0)))
    for steady in sorted(shown[:_MOST_STEADY], key=lambda steady: steady.call):
        yield from _steady_state(audit, steady)
    if rest := shown[_MOST_STEADY:]:
        yield f"--json has {counted(len(rest), 'more steady state')}"


def _steady_state(audit: Audit, steady: Steady) -> Iterator[str]:
    name = steady.routine + (
        f" (solver call {steady.call})" if audit.histories["legacy"].calls[-1] > 1 else ""
    )
    if not steady.settled:
        yield f"{name} did not settle"
        return
    yield (
        f"{name} settled: heat flows in at {steady.heat_in:.6g} and out at {steady.heat_out:.6g}; "
        f"the largest residual is {steady.residual:.2g}, at node {steady.node}"
    )
    if relaxed := steady.relaxed:
        late = f", more than the {relaxed.allowed:,} allowed" if 0 < relaxed.allowed < relaxed.sweeps else ""
        beyond = ", which is outside the tolerance" if relaxed.degrees > audit.tolerance * audit.range else ""
        yield (
            f"an estimate only: had the original swept node by node until no change passed "
            f"{relaxed.criterion:g} (DRLXCA, ARLXCA), its slowest error would have met that test after about "
            f"{counted(relaxed.sweeps, 'sweep')}{late}, and could have left it up to "
            f"{figure(relaxed.degrees)} degrees short{beyond}"
        )
