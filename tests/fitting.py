"""Small decks to fit, and data files for them."""

import json
from pathlib import Path


def deck(nodes, conductors, constants="TIMEND=10., TSTEPI=1., TSTEPO=2.5", execution="FWDBCK", **blocks):
    """Cards are parted by semicolons. Further blocks go by `sources`, `arrays`, `variables` and `output`."""
    parts = {
        "TITLE DATA": "",
        "NODE DATA": nodes,
        "SOURCE DATA": blocks.get("sources"),
        "CONDUCTOR DATA": conductors,
        "CONSTANTS DATA": constants,
        "ARRAY DATA": blocks.get("arrays"),
        "EXECUTION": execution,
        "VARIABLES 1": blocks.get("variables"),
        "OUTPUT CALLS": blocks.get("output"),
    }
    lines = []
    for name, cards in parts.items():
        if cards is not None:
            own = [card if card[:2] == "F " else f"{'':11}{card}" for card in cards.split(";") if card]
            lines += [f"       BCD 3{name}", *own, "       END"]
    return "\n".join([*lines, "       BCD 3END OF DATA", ""])


def one_node(**changes):
    """T1 = T99 + (T1(0) − T99)·exp(−G5·t/C1)"""
    return deck("1,0.,1.;-99,100.,0. $ THE BATH", "5,1,99,0.75", **changes)


def save(name, content):
    """A deck's text, or a dict of columns, as a file in the current folder."""
    if isinstance(content, dict):
        rows = [content, *zip(*content.values(), strict=True)]
        content = "".join(",".join(map(str, row)) + "\n" for row in rows)
    Path(name).write_text(content, encoding="utf-8")
    return name


def fitted(cli, text, data, *options, status=0):
    """The JSON of `mitaspy fit`."""
    result = cli("fit", save("deck.dat", text), save("data.csv", data), *options, "--json")
    assert result.exit_code == status, result.stderr
    return json.loads(result.stdout)


def values(found, key="value"):
    return [each[key] for each in found["parameters"].values()]


def warnings(found):
    return {each["code"]: each["message"] for each in found["diagnostics"] if each["severity"] != "note"}
