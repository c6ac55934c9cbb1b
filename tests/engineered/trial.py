"""Judges `accurate` and `audit` on generated decks. In tests/, run `python -m engineered.trial 0 1000`."""

import sys
import time
from collections import Counter
from typing import NamedTuple

import numpy as np
from engineered.models import Model
from engineered.reference import TooManySwitches, right_temperatures

import mitaspy

RTOL, TOLERANCE = 1e-5, 0.01
DOUBT = 1.25  # a verdict is false only if the true error is this far on the other side of the tolerance
ROUGHLY = 3.0  # how far a warning's estimate may fall short


class Judgement(NamedTuple):
    solver: str  # within, warned, or what went wrong
    audit: str  # its verdict, or what went wrong
    detail: str
    error: float = np.nan  # of `accurate`, as a share of the range
    stated: float = np.nan  # what its warning gives for that


def _error(result, right):
    found = np.column_stack([result.temperature(n + 1) for n in range(right.shape[1])])
    return np.abs(found - right).max()


def stated_error(result):
    warnings = [each.message for each in result.diagnostics if each.code == "limited-accuracy"]
    return sum(float(message.split()[-2]) for message in warnings)


def judge(seed, *, audits=True):
    model = Model(seed)
    deck, began = mitaspy.loads(model.text()), time.process_time()
    try:
        accurate = deck.run("accurate", time_limit=300)
    except mitaspy.RunError as failure:
        return Judgement("hang or failure", "", str(failure))
    seconds = time.process_time() - began
    try:
        right, whole = right_temperatures(model)
    except TooManySwitches:
        return Judgement("no reference", "", f"accurate states {stated_error(accurate)} in {seconds:.2f} s")
    spread, error, stated = np.ptp(right), _error(accurate, right), stated_error(accurate)
    solver = "within" if error <= RTOL * spread else "warned" if stated else "silent miss"
    if solver == "warned" and error > ROUGHLY * stated:
        solver = "understated"
    if model.is_sampled != any(each.code == "sampled-logic" for each in accurate.diagnostics):
        solver = "misread"
    detail = f"accurate {error / spread:.1e} (states {stated / spread:.1e}) in {seconds:.2f} s"
    if not audits:
        return Judgement(solver, "", detail, error / spread, stated / spread)
    try:
        share = _error(deck.run(), right) / spread
    except mitaspy.RunError:  # the deck's own steps may ring to below absolute zero
        share = np.inf
    verdict = deck.audit().verdict.lower()
    # The audit's range lies between that of the outputs and that of the whole run.
    is_false = {"pass": share * spread / whole > DOUBT * TOLERANCE, "fail": share < TOLERANCE / DOUBT}
    if is_false.get(verdict):
        verdict = f"false {verdict}"
    return Judgement(solver, verdict, f"{detail}; legacy {share:.1e}", error / spread, stated / spread)


def main(first, last, audits="audit"):
    counts = Counter()
    for seed in range(int(first), int(last)):
        found = judge(seed, audits=audits == "audit")
        counts.update([f"accurate: {found.solver}", f"audit: {found.audit}"])
        parts = " ".join(type(part).__name__ for part in Model(seed).parts)
        print(seed, *found[:3], parts, sep=" | ", flush=True)
    print(*(f"{name}: {count}" for name, count in sorted(counts.items())), sep="\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
