"""Repairs the logic statements that cannot be read or resolved."""

import re
from collections.abc import Generator, Hashable, Iterable, Iterator
from itertools import combinations, islice
from typing import NamedTuple

from mitaspy.deck.sinda_g import ROUTINE_NAMES
from mitaspy.logic.parse import syntax as s
from mitaspy.logic.resolve.scope import REFERENCE
from mitaspy.network.network import REGIONS
from mitaspy.tools.repair.glyphs import DIGIT_LIKE, LOOK_ALIKE, as_digits
from mitaspy.tools.repair.logic_index import (
    DECLARATIONS,
    WORD,
    LogicIndex,
    ScannedStatement,
    is_format,
    masked,
    meaning,
    pattern_of,
)

_MOST_TRIALS = 1500  # readings parsed for one statement
_MOST_COMPILED = 12  # with more rivals than this, the compiler will not bring them down to one
_FEWEST_SIBLINGS = 2

_PERIOD = "a period stood for a comma"
_OPERATOR = re.compile(r"\. *(EQV?|NE|NEQV|[LG][TE]|AND|X?OR|NOT|TRUE|FALSE) *\.", re.IGNORECASE)
_NUMBER = re.compile(rf"[{DIGIT_LIKE}]+([ED][{DIGIT_LIKE}]*)?")
_GO_TO = re.compile(r"\bG[O0] *T[O0](?= *[0-9(OIlSB])(?!.*=)")
_DO = re.compile(r"[ 0-9]*D[O0]( +[0-9]* *| *[0-9]+ +)(?P<name>[A-Z]\w*) *=(?P<bounds>.*)", re.IGNORECASE)
_TARGET = re.compile(r"[ 0-9]*(?:IF *\(.*\) *(?=[A-Z]\w* +[^ =]))?([A-Z]\w*)", re.IGNORECASE)


class _Draft(NamedTuple):
    """A statement's cards, and their masked form, under edit."""

    text: str
    code: str
    reasons: tuple[str, ...] = ()

    def put(self, start: int, end: int, new: str, reason: str) -> "_Draft":
        text, code = (whole[:start] + new + whole[end:] for whole in (self.text, self.code))
        return _Draft(text, code, (*self.reasons, reason))


def is_broken_loop(statement: ScannedStatement) -> bool:
    """`DO 10 I=1.5` is a sound assignment to DO10I, and was never meant as one."""
    loop = _DO.fullmatch(statement.code.rstrip("\0"))
    if loop is None or not isinstance(statement.parsed, s.Assign | s.Do):
        return False
    if loop["name"] == "I" and "I" in loop["bounds"].replace(" ", "").split(","):
        return True
    is_counted = "I" <= loop["name"].upper()[0] <= "N" and "(" not in loop["bounds"]
    has_period = re.search(r"\.( +\d|\d*[1-9])", loop[0]) is not None
    return isinstance(statement.parsed, s.Assign) or (is_counted and has_period)


class _Trial(NamedTuple):
    """A reading for the compiler to judge."""

    text: str
    declares: bool


_Search = Generator[_Trial, bool | None, list[_Draft]]  # it is sent whether each trial compiles


def repair_statements(index: LogicIndex, statements: Iterable[ScannedStatement]) -> None:
    """Searches for all their readings side by side. Declarations bear on other cards, and are tried apart."""
    waiting: list[tuple[ScannedStatement, _Search, _Trial]] = []

    def advance(statement: ScannedStatement, search: _Search, is_sound: bool | None) -> None:
        try:
            waiting.append((statement, search, search.send(is_sound)))
        except StopIteration as end:
            _settle(index, statement, end.value)

    for statement in statements:
        advance(statement, _readings(index, statement), None)
    while waiting:
        declares = waiting[0][2].declares
        tried = [each for each in waiting if each[2].declares == declares]
        waiting[:] = [each for each in waiting if each[2].declares != declares]
        verdicts = index.resolve([(statement, trial.text) for statement, _, trial in tried])
        for (statement, search, _), is_sound in zip(tried, verdicts, strict=True):
            advance(statement, search, is_sound)


def _settle(index: LogicIndex, statement: ScannedStatement, drafts: list[_Draft]) -> None:
    if len(drafts) > 1:
        drafts = _like_siblings(index, drafts) or drafts
    line = statement.lines[0]
    if len(drafts) == 1 and _is_founded(index, statement, drafts[0]):
        index.copy.flagged.pop(line, None)
        index.rewrite(statement, drafts[0].text, list(drafts[0].reasons))
    elif drafts:
        reason = "this statement has several readings" if drafts[1:] else "nothing confirms its one reading"
        index.copy.flag(line, reason, [draft.text for draft in drafts])
    elif is_broken_loop(statement):
        index.copy.flag(line, "this looks like a DO statement, but does not read as a sound one")


def _readings(index: LogicIndex, statement: ScannedStatement) -> _Search:
    """The readings that take the fewest doubtful edits, one for each meaning."""
    spelled = _spelled(index, statement)
    # A statement that may be valid as it stands is changed only in a keyword that is misspelt.
    may_be_valid = index.is_incomplete and (
        statement.parsed is not None or not index.unsupported.isdisjoint(statement.lines)
    )
    if may_be_valid and not is_broken_loop(statement):
        keywords = _spelled(index, statement, keywords_only=True)
        is_changed = (
            keywords.text != statement.text and index.parse(statement.block, keywords.text) is not None
        )
        return [keywords] if is_changed and (yield _Trial(keywords.text, True)) else []
    starts = [_with_sure_commas(draft) for draft in _with_lost_sign(index, statement, spelled)]
    is_loop = _DO.match(spelled.code) is not None
    # If all that it lacks is another card, any reading compiles, and that proves nothing.
    is_doubted = statement.parsed is None or is_loop or not index.at_fault_itself.isdisjoint(statement.lines)
    trials = 0
    for count in range(len(spelled.code) if is_doubted else 1):
        drafts = list(
            islice((d for start in starts for d in _edited(index, start, count)), _MOST_TRIALS + 1 - trials)
        )
        trials += len(drafts)
        if not drafts or trials > _MOST_TRIALS:
            break
        found: dict[Hashable, tuple[_Draft, bool]] = {}
        for draft in drafts:
            parsed = index.parse(statement.block, draft.text) if draft.text != statement.text else None
            if parsed is not None and (isinstance(parsed, s.Do) or not is_loop):
                found.setdefault(meaning(parsed), (draft, isinstance(parsed, DECLARATIONS)))
        if len(found) > _MOST_COMPILED:
            return [draft for draft, _ in found.values()]
        sound = []
        for draft, declares in found.values():
            if (yield _Trial(draft.text, declares)):
                sound.append(draft)
        if sound:
            return sound
    return []


def _spelled(index: LogicIndex, statement: ScannedStatement, keywords_only: bool = False) -> _Draft:
    """The statement with the words put right that are nothing as they stand, and look like one thing."""
    draft = _Draft(statement.text, statement.code)
    if (jump := _GO_TO.search(draft.code)) and "0" in jump[0]:
        draft = draft.put(*jump.span(), jump[0].replace("0", "O"), LOOK_ALIKE)
    end = draft.code.index("(") if is_format(draft.code) else len(draft.code)
    for word in WORD.finditer(draft.code, 0, end):
        meant = _meant(index, statement, word)
        if (
            len(meant) == 1
            and meant[0] != word[0].upper()
            and (meant[0] in index.reserved or not keywords_only)
        ):
            draft = draft.put(*word.span(), meant[0], LOOK_ALIKE)
    return draft


def _meant(index: LogicIndex, statement: ScannedStatement, found: re.Match[str]) -> list[str]:
    word, name = found[0], found[0].upper()
    is_name = word[0].isalpha() and "|" not in word
    if word.isdigit() or word in index.reserved or index.is_model(word, statement) or name in index.declared:
        return []
    if name in ROUTINE_NAMES or (
        is_name and name in index.assigned and index.uses[name] > 1 and not REFERENCE.fullmatch(name)
    ):
        return []
    if reserved := index.reserved.like(word):
        return reserved
    variables = [other for other in index.variables.like(word) if index.is_in_use(other)]
    before, after = found.string[: found.start()], found.string[found.end() :]
    code = _OPERATOR.sub(lambda operator: " " * len(operator[0]), found.string)
    by_point = (
        re.search(rf"(?<![\w)])[{DIGIT_LIKE}]*\.$", code[: found.start()]) or code[found.end() :][:1] == "."
    )
    is_label = (not before.strip() and re.match(r" +[A-Z]{2}", after)) or re.search(r"\b([DT]O) +$", before)
    if _NUMBER.fullmatch(word) and (not is_name or is_label or by_point or re.search(r"\dE[-+]$", before)):
        return [as_digits(word), *variables]
    is_unknown_reference = statement.translated and REFERENCE.fullmatch(name)
    if not is_name or is_unknown_reference or after.lstrip().startswith("("):
        return [*variables, *index.model_like(word, statement)]
    return []


def _with_sure_commas(draft: _Draft) -> _Draft:
    """A period that is part of no operator and can be part of no number was a comma."""
    if is_format(draft.code):
        pattern = r"(?<![0-9OIlSB ]) *\.|\.(?= *[^0-9OIlSB ])"
    elif (loop := _DO.match(draft.code)) and "I" <= loop["name"].upper()[0] <= "N" and "(" not in loop[0]:
        pattern = r"\."
    else:
        pattern = r"(?:\b[A-Za-z]\w*|[)\0]) *\.|(?<![0-9])\.(?! *[0-9])"
    code = _OPERATOR.sub(lambda operator: "+" * len(operator[0]), draft.code)
    code = re.sub(r"(?<=[0-9]\.)[ED](?=[-+]?[0-9])", "0", code)
    for found in re.finditer(pattern, code):
        draft = draft.put(found.end() - 1, found.end(), ",", _PERIOD)
    return draft


def _edited(index: LogicIndex, draft: _Draft, count: int) -> Iterator[_Draft]:
    """The draft with `count` of its doubtful characters read the other way."""
    code = _OPERATOR.sub(lambda operator: "+" * len(operator[0]), draft.code)
    points = re.finditer(r"(?<=[0-9])\.(?=([ED][0-9]+)\b)|[.;]", code)  # 1.D1 is 1,D1 only if there is a D1
    edits = [
        (found.start(), ",", _PERIOD)
        for found in points
        if not found[1] or _is_variable(index, code, found[1])
    ]
    if is_format(code):
        letters = re.compile(r"[OoIl|SB]|(?<=[(,/ ])1(?=[0-9]+ *[,)/])").finditer(code, code.index("("))
        edits += [(f.start(), "I" if f[0] == "1" else as_digits(f[0]), LOOK_ALIKE) for f in letters]
    for chosen in combinations(edits, count):
        edited = draft
        for at, new, reason in chosen:
            edited = edited.put(at, at + 1, new, reason)
        yield edited


def _is_variable(index: LogicIndex, code: str, name: str) -> bool:
    """Whether a word that may be an exponent is a name in this deck. In a FORMAT it is a descriptor."""
    return is_format(code) or index.is_in_use(name)


def _with_lost_sign(index: LogicIndex, statement: ScannedStatement, draft: _Draft) -> Iterator[_Draft]:
    """The draft with a lost bracket or `=` in each place where it may have stood."""
    excess = draft.code.count("(") - draft.code.count(")")
    if abs(excess) == 1:
        sign = ")" if excess > 0 else "("
        for at in islice(_bracket_homes(index, draft.code), _MOST_TRIALS + 1):
            yield draft.put(
                at, at + (draft.code[at : at + 1] == " " and sign == "("), sign, f"`{sign}` was lost"
            )
    elif not excess:
        yield draft
        target = _TARGET.match(draft.code)
        may_assign = statement.parsed is None or isinstance(statement.parsed, s.Call)
        if target and may_assign and "=" not in draft.code and target[1] not in index.reserved:
            yield from _with_equals(index, statement, draft, target)


def _bracket_homes(index: LogicIndex, code: str) -> Iterable[int]:
    if is_format(code):
        return range(code.index("(") + 1, len(code.rstrip(" \0")) + 1)
    homes: set[int] = set()
    for token in re.finditer(r"[0-9]*\.[0-9]+|[0-9]+\.(?![A-Z]{2})|\w+|[^\s\w\0]|\0+", code):
        homes.update(token.span())
        starts = (token[0][:length].upper() for length in range(1, min(len(token[0]), 32)))
        known = (
            name for name in starts if name in index.reserved or name in index.declared or name in REGIONS
        )
        homes.update(token.start() + len(name) for name in known)
    return sorted(homes)


def _with_equals(
    index: LogicIndex, statement: ScannedStatement, draft: _Draft, target: re.Match[str]
) -> Iterator[_Draft]:
    start, end = target.span(1)
    places = [end, *(found.end() for found in re.finditer(r"\)", draft.code))]
    if draft.code[end : end + 1] != " ":
        if statement.parsed is not None and draft.code[end : end + 1] == "(":
            places = (
                [end] if index.is_model(target[1], statement) else []
            )  # else a call of an unknown routine
        for at in range(start + 1, end):
            if draft.code[start:at] in index.variables or index.is_model(draft.code[start:at], statement):
                places.append(at)
    for at in places:
        yield draft.put(at, at, "=", "`=` was lost")
        if dash := re.compile(" *-").match(draft.code, at):
            yield draft.put(dash.end() - 1, dash.end(), "=", "`=` was read as `-`")


def _like_siblings(index: LogicIndex, drafts: list[_Draft]) -> list[_Draft]:
    def sound_lines(draft: _Draft) -> list[int]:
        others = index.siblings.get(pattern_of(draft.code), ())
        return list(
            islice((other.lines[0] for other in others if other.parsed is not None), _FEWEST_SIBLINGS)
        )

    alike = [draft for draft in drafts if sound_lines(draft)]
    if len(alike) != 1 or len(sound_lines(alike[0])) < _FEWEST_SIBLINGS:
        return []
    first, second = sound_lines(alike[0])
    evidence = f"of {len(drafts)} readings, only this has the form of the cards on lines {first} and {second}"
    return [alike[0]._replace(reasons=(*alike[0].reasons, evidence))]


def _is_founded(index: LogicIndex, statement: ScannedStatement, draft: _Draft) -> bool:
    """Any two words make an assignment once `=` is put between them, so the deck must know the first."""
    target = re.search(r"(\w+) *(\(.*\))? *=", masked(draft.code).upper())
    if target is None or "=" in statement.code:
        return True
    name = target[1]
    elsewhere = index.uses[name] > (name in WORD.findall(statement.code.upper()))
    if elsewhere or index.is_model(name, statement):
        return True
    return len(index.siblings.get(pattern_of(draft.code), ())) >= _FEWEST_SIBLINGS
