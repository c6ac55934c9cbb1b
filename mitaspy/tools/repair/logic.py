"""Repairs the logic blocks: first what does not compile, then damage that compiles all the same."""

import re
from collections.abc import Iterable

from mitaspy.logic.parse import syntax as s
from mitaspy.tools.repair.glyphs import DIGIT_LIKE, LOOK_ALIKE, as_digits
from mitaspy.tools.repair.logic_index import WORD, LogicIndex, ScannedStatement, is_format
from mitaspy.tools.repair.statements import is_broken_loop, repair_statements
from mitaspy.tools.repair.working_copy import WorkingCopy

_MOST_ROUNDS = 12
_LONGEST_STATEMENT = 1400  # characters: twenty cards, as Fortran allowed
_NUMBER = re.compile(rf"[{DIGIT_LIKE}]+")
_LOST_EQUALS = re.compile(rf"C[0-9][{DIGIT_LIKE}]* *[-(.0-9A-Z][^ ]*( *[-+*/] *[^ ]+)* *(\$.*)?")


def repair_logic(copy: WorkingCopy) -> None:
    """One card's damage shows as faults on others, so each step starts from the last one's results."""
    for _ in range(_MOST_ROUNDS):
        index, before = LogicIndex(copy), list(copy.lines)
        for step in _hidden_cards, _unreadable, _unresolved, _misread_names:
            step(index)
            if copy.lines != before:
                break
        else:
            return


def _hidden_cards(index: LogicIndex) -> None:
    """Once columns are lost, a damaged card that starts with C passes for a comment."""
    taken = {line for statement in index.statements for line in statement.lines}
    for block in index.deck.logic.values():
        for card in () if block.has_columns else block.cards():
            word = WORD.match(card.card)
            if card.line in taken or not word or card.card[0] != "C":
                continue
            meant = index.reserved.like(word[0])
            if len(meant) == 1 and index.parse(block, text := meant[0] + card.card[word.end() :]):
                index.copy.change(card.line, text, [f"{LOOK_ALIKE}, so the card passed for a comment"])
            elif meant or (len(card.card) < 200 and _is_capacitance(index, card.card)):
                index.copy.flag(card.line, "this passes for a comment, but looks like a damaged card")


def _is_capacitance(index: LogicIndex, card: str) -> bool:
    number = _NUMBER.match(card, 1)
    if (
        not number
        or len(number[0]) > 15
        or not _LOST_EQUALS.fullmatch(card)
        or not card[number.end() :].strip()
    ):
        return False
    return index.copy.is_damaged or index.network.address("C", int(as_digits(number[0]))) is not None


def _unreadable(index: LogicIndex) -> None:
    _repair(index, (each for each in index.statements if each.parsed is None or is_broken_loop(each)))


def _unresolved(index: LogicIndex) -> None:
    parsed = (each for each in index.statements if each.parsed is not None)
    _repair(index, (each for each in parsed if not index.faulty.isdisjoint(each.lines)))


def _repair(index: LogicIndex, statements: Iterable[ScannedStatement]) -> None:
    repair_statements(index, (each for each in statements if len(each.text) <= _LONGEST_STATEMENT))


def _misread_names(index: LogicIndex) -> None:
    renamed: set[str] = set()
    for statement in () if index.is_incomplete else index.statements:
        if statement.parsed is None or is_format(statement.code) or isinstance(statement.parsed, s.Implicit):
            continue
        text, reasons = statement.text, []
        for found in WORD.finditer(statement.code):
            word = found[0]
            meant, is_sure = _other_names(index, statement, word)
            readings = [text[: found.start()] + name + text[found.end() :] for name in meant]
            if len(meant) == 1 and is_sure and meant[0] not in renamed:
                text = readings[0]
                renamed.add(word.upper())
                reasons.append(f"{word} looks like {meant[0]}, and as it stands is never both set and used")
            elif meant and not renamed.intersection(meant):
                reason = f"{word} may be a variable of its own, or a misreading of {' or '.join(meant)}"
                index.copy.flag(statement.lines[0], reason, [statement.text, *readings])
        index.rewrite(statement, text, reasons)


def _is_stray(index: LogicIndex, name: str) -> bool:
    """Whether a variable does nothing: it is never set, or never used, or stands in one statement only."""
    return name in index.unset or name in index.unused or index.uses[name] == 1


def _other_names(index: LogicIndex, statement: ScannedStatement, word: str) -> tuple[list[str], bool]:
    """What a variable may be a misreading of, and whether it must be one."""
    name, damaged = word.upper(), index.copy.is_damaged
    if not word[0].isalpha():  # 5UM = 0 reads as an assignment to UM, with the label 5
        is_number = re.fullmatch("[0-9]+([ED][0-9]*)?", name)
        return ([] if is_number else index.variables.like(word)), True
    if word == "l" and (rivals := _small_l(index, statement)):
        return rivals, False
    if word in index.reserved or name in index.declared:
        return [], False
    if index.is_model(word, statement):
        return [], False
    model = index.model_like(word, statement)
    locals_ = [o for o in index.variables.like(word) if o not in model and not index.model_like(o, statement)]
    is_mixed = bool(re.search("[0-9]", word)) or (not word.isupper() and not word.islower())
    is_unset = name in index.unset
    if not _is_stray(index, name):
        is_suspect = damaged and (is_mixed or any(index.uses[other] for other in model))
        return (model if is_suspect else []), False
    if model:
        # With T1 assigned and TI never set, either may be the misreading.
        is_contested = not is_mixed and any(other in index.assigned for other in model)
        return model + locals_, not is_contested and (is_unset or (damaged and is_mixed))
    if locals_:
        return _local_names(index, word, locals_)
    if is_unset and _NUMBER.fullmatch(word):
        return [as_digits(word)], damaged and is_mixed and word[0] in "Ol"
    return [], False


def _small_l(index: LogicIndex, statement: ScannedStatement) -> list[str]:
    """Among capitals, a lone l that no card sets is a 1 or an I, even where L is a variable too."""
    if index.sets_small_l or re.search("[a-km-z]", statement.code):
        return []
    return ["1", "I"] if index.is_in_use("I") else ["1"] if index.is_in_use("L") else []


def _local_names(index: LogicIndex, word: str, others: list[str]) -> tuple[list[str], bool]:
    """Of two spellings of one variable, the one that stays is the one in use, or else the more regular."""
    name = word.upper()

    def rank(other: str) -> tuple[bool, bool, int, bool, str]:
        is_regular = re.fullmatch("[A-Z]+[0-9]*", other) is not None
        return not _is_stray(index, other), is_regular, index.uses[other], other[-1].isdigit(), other

    better = [other for other in others if rank(other) > rank(name)]
    if any(other in index.unset for other in (name, *others)):
        return better, True
    return (better if index.copy.is_damaged or name in index.unused else []), False
