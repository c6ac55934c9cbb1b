"""Reads a whole deck in the HEADER form."""

import re

from mitaspy.deck.dialects import SINDA_85, SINDA_FLUINT
from mitaspy.deck.header import binary, tables
from mitaspy.deck.header.arrays import ArrayReader, read_texts
from mitaspy.deck.header.blocks import cards_of, refuse, split_blocks, warn_of_cards_in_column_1
from mitaspy.deck.header.cards import CardParser
from mitaspy.deck.header.constants import read_constants
from mitaspy.deck.header.rows import RowReader
from mitaspy.deck.header.syntax import HeaderData, OwnedBlock
from mitaspy.deck.header.values import Values
from mitaspy.deck.includes import BINARY_LOADS
from mitaspy.deck.inputs import InputFiles
from mitaspy.deck.source import Source
from mitaspy.deck.syntax import Array, Data, Deck
from mitaspy.diagnostics import DeckError, Findings, did_you_mean
from mitaspy.limits import Limits
from mitaspy.patterns import regex

_FLAGS = re.IGNORECASE | re.MULTILINE
_LATER_LOGIC = regex(r"^[^C$\n][^$\n]*?\bCALL +(STEADY|TRANSIENT)\b|^BUILD +ALL *($|\$)", _FLAGS)
_LATER_DATA = regex(r"^(?!C)[^$\n(^*]*+(?:\*(?!\*)[^$\n(^*]*+)*+[(^*]", _FLAGS)
_OPTION = regex(r" *(\w+) *=? *(.*?) *")
_BCD_NAMES = {"OPERATIONS": "EXECUTION", "VARIABLES 0": "VARIABLES 1"}


def read_header_deck(source: Source, inputs: InputFiles, findings: Findings, limits: Limits) -> Deck:
    """The deck's syntax. Faults go to `findings`, and the cards that have them are left out."""
    blocks = split_blocks(source, findings)
    binaries = _binary_conductors(blocks, inputs, findings)
    if any(each.code == "unsupported" for each in findings.sorted()):
        findings.raise_errors()  # the cards that use what is refused would each be blamed too
    logic = [each for each in blocks if each.block.name in tables.LOGIC_BLOCKS]
    header = HeaderData(_submodels(blocks, findings), {}, {}, set(), set(), [], {}, [], {}, [], {}, logic, [])
    for each in blocks:
        warn_of_cards_in_column_1(each.block, header.submodels, findings)
    dialect = SINDA_FLUINT if any(map(_is_later_than_85, blocks)) else SINDA_85
    values = Values(header, CardParser(dialect is SINDA_85, findings, limits), findings, limits)
    title = [line for each in blocks if each.block.name == "OPTIONS" for line in _options(each, values)]
    settings, arrays = read_constants(blocks, values), ArrayReader(values)
    for each in blocks:
        if each.block.name in ("ARRAY DATA", "TARRAY DATA"):
            arrays.read(each)
        elif each.block.name == "CARRAY DATA":
            read_texts(each, values)
    for each in logic:
        _binary_loads(each, inputs, values, arrays)
    data = Data([], [], [], settings, arrays.arrays)
    rows = RowReader(values, data)
    for each in sorted(blocks, key=lambda each: values.base(each.submodel, None) if each.submodel else 0):
        if each.block.name == "NODE DATA":
            with findings.excusing("unknown-node"):  # a card that cannot be read may define any node
                rows.read(each)
        elif each.block.name in tables.SHAPES:
            rows.read(each, binaries.get(each.block.line))
    rows.finish()
    by_name = {_BCD_NAMES.get(each.block.name, each.block.name): each.block for each in reversed(logic)}
    return Deck(source, dialect, tuple(title), data, by_name, [], header)


def _binary_conductors(
    blocks: list[OwnedBlock], inputs: InputFiles, findings: Findings
) -> dict[int, binary.Conductors]:
    """The files by their cards' lines. Each one's block gets the submodel that the file names."""
    files = {}
    for at, (block, _, _, name) in enumerate(blocks):
        if name:
            try:
                data = inputs.read(inputs.find(name, block.header), block.header)
                files[block.line] = binary.read_conductors(data, name, block.header)
            except DeckError as fault:
                raise DeckError(*findings.sorted(), *fault.diagnostics) from None
            blocks[at] = blocks[at]._replace(submodel=files[block.line].submodel)
    return files


def _binary_loads(owned: OwnedBlock, inputs: InputFiles, values: Values, arrays: ArrayReader) -> None:
    """Logic reads these files as it runs. They are read now, so that a fault is found before the run."""
    if "hra_bin" not in owned.block.text.lower() or not values.header.submodels:
        return
    for line, text in cards_of(owned.block, values.findings, values.limits):
        found, card = BINARY_LOADS.search(text), owned.block.source.card(line, text)
        if found and (name := found[1].strip()) not in values.header.load_files:
            words = binary.read_loads(inputs.read(inputs.find(name, card), card), name, card)
            key = values.base(values.header.submodels[0], card) + values.own_number()
            arrays.add(Array(key, words, card))
            values.header.load_files[name] = key


def _submodels(blocks: list[OwnedBlock], findings: Findings) -> tuple[str, ...]:
    """In the order of their declaration, which is by NODE DATA or CONDUCTOR DATA."""
    declared = {each.submodel: None for each in blocks if each.block.name in ("NODE DATA", "CONDUCTOR DATA")}
    for block, submodel, *_ in blocks:
        if submodel and submodel not in declared:
            message = f"submodel {submodel} has neither NODE DATA nor CONDUCTOR DATA"
            help = did_you_mean(submodel, declared, f"declare it with `HEADER NODE DATA, {submodel}`")
            findings.warn("unknown-submodel", message, block.header, help)
            declared[submodel] = None
    return tuple(declared)


def _is_later_than_85(owned: OwnedBlock) -> bool:
    """Whether a block holds something that SINDA'85 would refuse."""
    name, text = owned.block.name, owned.block.text
    if owned.binary or name in ("REGISTER DATA", "SOLVER"):
        return True
    if name in tables.LOGIC_BLOCKS:
        is_global = not owned.submodel and name not in ("OPERATIONS", "SUBROUTINE")
        return is_global or _LATER_LOGIC.search(text) is not None
    return name not in ("OPTIONS", "CARRAY DATA") and _LATER_DATA.search(text) is not None


def _options(owned: OwnedBlock, values: Values) -> list[str]:
    """Takes the block's options, and gives its title cards."""
    title, findings = [], values.findings
    for line, text in cards_of(owned.block, findings, values.limits):
        card, found = owned.block.source.card(line, text), _OPTION.fullmatch(text.partition("$")[0])
        name = found[1].upper() if found else ""
        if found and name == "TITLE":
            title.append(found[2])
        elif name == "RSI":
            refuse(name, tables.RESTARTS, card, findings)
        elif found and name in ("MODEL", "USER1", "USER2", *tables.IDLE_OPTIONS):
            values.header.options[name] = found[2], card
        else:
            help = did_you_mean(name, ("TITLE", "MODEL", "USER1", "USER2", *tables.IDLE_OPTIONS))
            findings.warn("ignored-constant", "this option is not known, and has no effect", card, help)
    return title
