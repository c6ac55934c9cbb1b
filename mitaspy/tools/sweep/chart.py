"""The plot of a sweep: a history for each case, or for a steady deck the answer against the value varied."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from mitaspy.executor import Model
from mitaspy.network.numbering import Name
from mitaspy.output import plots
from mitaspy.output.histories import Histories, chart_title, choose_nodes, node_positions, theta_columns
from mitaspy.output.plots import Chart, Trace
from mitaspy.tools.sweep.cases import Case

_MOST_CASES = 18  # whose histories are drawn


def sweep_chart(model: Model, cases: Sequence[Case], nodes: Sequence[Name], note: str) -> Chart:
    network, names = model.network, model.program.columns
    count = len(network.nodes)
    cases = [case for case in cases if case.status == "complete" and case.record["outputs"]]
    if not cases or not count:
        return Chart(f"{chart_title(model)}\n{note}", plots.TIME_LABEL, plots.TEMPERATURE_LABEL, [])
    first = np.array(list(cases[0].history()))
    is_steady = not np.ptp(first[:, 0])
    if not nodes and (is_steady or not theta_columns(names, first[:, 1 + count :])):
        ends = np.array([first[0], first[-1], list(cases[-1].history())[-1]])
        nodes = network.nodes.names(choose_nodes(network, ends[is_steady:, 1 : 1 + count], 1))
    if is_steady:
        return _steady_chart(model, cases, nodes, note)
    curves = []
    for colour, case in enumerate(cases[:: -(-len(cases) // _MOST_CASES)]):
        histories = Histories(model, nodes)
        for row in map(np.array, case.history()):
            histories.add(row[0], row[1 : 1 + count], row[1 + count :].tolist())
        chart = histories.chart(note)
        for line, curve in enumerate(chart.curves[: len(nodes) or 1]):
            curves.append(curve._replace(label=f"{curve.label}, {case.label}", colour=colour, line=line))
    return chart._replace(curves=curves)


def _steady_chart(model: Model, cases: Sequence[Case], nodes: Sequence[Name], note: str) -> Chart:
    *others, fastest = cases[0].values
    curves = []
    for colour, (_, group) in enumerate(groupby(cases, lambda case: [case.values[name] for name in others])):
        like = list(group)
        x = np.array([case.values[fastest] for case in like])
        last = np.array([list(case.history())[-1] for case in like])
        held = [f"{name}={like[0].values[name]:g}" for name in others]
        for line, (node, at) in enumerate(zip(nodes, node_positions(model.network, nodes), strict=True)):
            curves.append(Trace(", ".join([f"node {node}", *held]), x, last[:, 1 + at], colour, line))
    return Chart(f"{chart_title(model)}\n{note}", fastest, plots.TEMPERATURE_LABEL, curves)
