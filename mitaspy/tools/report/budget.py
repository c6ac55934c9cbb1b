"""Where a run's heat comes from and goes: in all, and by node, boundary, conductor and submodel."""

from typing import Any

import numpy as np

from mitaspy.arrays import BoolArray, FloatArray, IntArray
from mitaspy.network.labels import Labels
from mitaspy.network.network import Network
from mitaspy.tools.report.ledger import Account

_ROUND_OFF = 1e-10


def budget(network: Network, labels: Labels, account: Account, content: float) -> dict[str, Any]:
    """Heat is positive into the free nodes. `content` is a heat beside which round-off can be told."""
    links, free, names = network.links, network.free, network.nodes.names()
    # Each link, once for each free node that it acts on.
    receiver, giver = np.concatenate([links.a, links.b]), np.concatenate([links.b, links.a])
    counts = np.concatenate([links.acts_on_a, links.acts_on_b]) & (receiver < free)
    heat = np.concatenate([-account.carried, account.carried])[counts]
    is_one_way = np.tile(links.acts_on_a != links.acts_on_b, 2)[counts]
    receiver, giver = receiver[counts], giver[counts]

    def summed(by: IntArray, which: BoolArray, size: int) -> FloatArray:
        return np.bincount(by[which], heat[which], size).astype(np.float64)

    gained, lost = summed(receiver, heat > 0, free), -summed(receiver, heat < 0, free)
    boundaries = summed(giver, giver >= free, len(names))
    boundaries[:free] += account.held
    one_way = float(heat[is_one_way & (giver < free)].sum())
    terms = np.concatenate([account.source, boundaries, [one_way], -account.stored])
    heat_in, heat_out = float(terms[terms > 0].sum()), -float(terms[terms < 0].sum())
    moved = max(heat_in, heat_out)
    by_conductor = np.bincount(links.conductor, account.carried, len(network.conductors)).tolist()
    first = links.conductor.searchsorted(np.arange(len(by_conductor)))
    submodels = []
    if network.nodes.submodels:
        owner, size = network.nodes.owners, len(network.nodes.submodels)
        is_own = owner[receiver] == owner[giver]
        columns = {
            "sources": np.bincount(owner[:free], account.source, size),
            "boundaries": summed(owner[receiver], giver >= free, size)
            + np.bincount(owner[:free], account.held, size),
            "submodels": summed(owner[receiver], (giver < free) & ~is_own, size),
            "one_way": summed(owner[receiver], (giver < free) & is_own & is_one_way, size),
            "stored": np.bincount(owner[:free], account.stored, size),
        }
        submodels = [
            {
                "submodel": network.nodes.submodels[at],
                **{key: float(each[at]) for key, each in columns.items()},
            }
            for at in np.unique(owner[:free]).tolist()
        ]
    rows = np.column_stack([account.source, gained, lost, account.stored]).tolist()
    return {
        "balance": {
            "sources": float(account.source.sum()),
            "boundaries": float(boundaries.sum()),
            "one_way": one_way,
            "stored": float(account.stored.sum()),
            "in": heat_in,
            "out": heat_out,
            "imbalance": heat_in - heat_out,
            "share": abs(heat_in - heat_out) / moved if moved > _ROUND_OFF * content else 0.0,
        },
        "nodes": [
            {"node": name, "label": label, **dict(zip(("source", "in", "out", "stored"), row, strict=True))}
            for name, label, row in zip(names, labels.nodes, rows, strict=False)
        ],
        "boundaries": [
            {"node": names[at], "label": labels.nodes[at], "heat": value}
            for at, value in enumerate(boundaries.tolist())
            if value or at >= free
        ],
        "conductors": [
            {
                "conductor": name,
                "label": label,
                "from": names[a],
                "to": names[b],
                "radiates": radiates,
                "heat": value,
            }
            for name, label, a, b, radiates, value in zip(
                network.conductors.names(),
                labels.conductors,
                *(column[first].tolist() for column in (links.a, links.b, links.radiates)),
                by_conductor,
                strict=True,
            )
        ],
        "submodels": submodels,
    }
