"""Runs READ, WRITE and the statements that work on files."""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import groupby
from operator import call
from typing import Any

from mitaspy.diagnostics import Findings, Span
from mitaspy.logic import ir
from mitaspy.logic.formats import Format, FormatError, Reader, Value, list_directed, parse_format
from mitaspy.logic.formats.hollerith import unpack_text
from mitaspy.logic.formats.unformatted import UnformattedReader, pack_record
from mitaspy.logic.operators import Fault, trip_count
from mitaspy.logic.run.buffers import Buffer
from mitaspy.logic.run.values import Elements, Values
from mitaspy.logic.run.watchdog import CHARACTER, PRINTED, TERM, TRANSFER, VALUE, Watchdog, terms
from mitaspy.logic.units import NoInput, UnitError, Units

_MOST_VALUES = 2_000_000  # in one statement
_KINDS: dict[str, type] = {"integer": int, "real": float, "logical": bool, "character": str}
_END_OF_FILE, _ERROR = -1.0, 1.0

Step = Callable[[Any], None]  # handles one item of a list, given the statement's reader or its values


class _Written:
    """The values of one WRITE, and the name of each that has one."""

    def __init__(self) -> None:
        self.values: list[Value] = []
        self.names: list[str] = []

    def extend(self, values: list[Value], names: list[str] | None = None) -> None:
        self.values += values
        self.names += names or [""] * len(values)
        if len(self.values) > _MOST_VALUES:
            raise Fault(f"one statement writes more than {_MOST_VALUES:,} values", "limit")


def _as_value(type: ir.Type) -> Callable[[Any], Value]:
    def whole_number(word: float) -> Value:
        """A word that another name set to a real, or to Hollerith text, stays as it is."""
        return int(word) if abs(word) <= 2.0**53 and not word % 1 else word

    return whole_number if type == "integer" else _KINDS[type]


def _is_real(item: ir.Item | ir.ItemLoop) -> bool:
    return isinstance(item, ir.Item) and not isinstance(item.value, ir.Whole) and item.value.type == "real"


class Transfers:
    """The linker of input and output statements, which makes a closure of each."""

    def __init__(
        self, values: Values, units: Units, watchdog: Watchdog, written: dict[str, float], findings: Findings
    ) -> None:
        self.findings = findings
        self.values, self.units, self.watchdog, self.written = values, units, watchdog, written
        self.parse_format = lru_cache(maxsize=64)(parse_format)

    def link(self, node: ir.Transfer, span: Span, notes_columns: bool) -> Callable[[], None]:
        if node.verb == "WRITE":
            run = self._write(node, span, notes_columns)
        elif node.form == "inquiry":
            run = self._inquire(node)
        else:
            run = self._read(node, span) if node.verb == "READ" else self._file_statement(node)
        status = self.values.address(node.status) if node.status else None
        word = self.values.memory.word

        def guarded() -> None:
            outcome, before = 0.0, self.units.moved
            try:
                run()
            except NoInput as lack:
                if not node.catches_end:
                    raise Fault(str(lack), "bad-transfer", lack.help) from None
                self.findings.warn("no-input", f"{lack}, so this READ meets the end at once", span, lack.help)
                outcome = _END_OF_FILE
            except EOFError:
                if not node.catches_end:
                    message = "READ went past the end of its input"
                    raise Fault(message, "bad-transfer", "END= catches this") from None
                outcome = _END_OF_FILE
            except (FormatError, UnitError) as cause:
                if isinstance(cause, UnitError) and not (node.catches_error and cause.catchable):
                    raise Fault(str(cause), cause.code, cause.help) from None
                if not node.catches_error:
                    raise Fault(str(cause), "bad-transfer") from None
                outcome = _ERROR
            self.watchdog.spend(TRANSFER + PRINTED * (self.units.moved - before))
            if status:
                word[status()] = outcome

        return guarded

    def _unit(self, node: ir.Transfer) -> Callable[[], int] | None:
        if isinstance(node.unit, ir.Whole) or node.unit.type == "character":
            return None
        number = self.values.getter(node.unit)
        return lambda: int(number())

    def _file_statement(self, node: ir.Transfer) -> Callable[[], None]:
        unit, units = self._unit(node) or int, self.units
        getters = {key: self.values.getter(value) for key, value in node.options.items()}

        def given() -> dict[str, str]:
            return {key: str(getter()).strip() for key, getter in getters.items()}

        are_constant = all(isinstance(value, ir.Constant) for value in node.options.values())
        get_options = given().copy if are_constant else given

        def run() -> None:
            options = get_options()
            if node.verb == "OPEN":
                units.open(unit(), options)
            elif node.verb == "CLOSE":
                units.close(unit(), options.get("STATUS", ""))
            else:
                units.position(unit(), node.verb)

        return run

    def _inquire(self, node: ir.Transfer) -> Callable[[], None]:
        asked = (
            self.values.getter(node.options["FILE"]) if "FILE" in node.options else self._unit(node) or int
        )
        targets: list[Any] = list(node.items)
        places = {item.name: self._elements_of(item.value) for item in targets}

        def run() -> None:
            answers = self.units.inquire(asked())
            for question in places.keys() & answers.keys():
                store, addresses, length = places[question]()
                self._store(store, addresses[0], length, answers[question])

        return run

    def _store(self, store: Any, address: int, length: int, value: Value) -> None:
        if isinstance(value, str):
            self.values.store_text(store, address, length, value)
        elif math.isfinite(value):
            store[address] = float(value)
        else:
            raise FormatError("the input holds a number that is not finite")

    def _texts(self, source: ir.Expression | ir.Whole) -> Callable[[], list[str]]:
        """The records of an internal file, or the parts of a format that is held in a variable."""
        if not isinstance(source, ir.Whole):
            text = self.values.getter(source)
            return lambda: [text()]
        elements, is_text = self.values.elements(source), source.first.type == "character"

        def texts() -> list[str]:
            store, addresses, length = elements()
            self.watchdog.spend(len(addresses) * (1 + CHARACTER * length))
            return [
                "".join(store[at : at + length]) if is_text else unpack_text(store[at]) for at in addresses
            ]

        return texts

    def _format(self, node: ir.Transfer) -> Callable[[], Format | None]:
        format = node.format
        if format is None or isinstance(format, Format):
            return lambda: format
        texts = self._texts(format)

        def parsed() -> Format:
            text, misses = "".join(texts()), self.parse_format.cache_info().misses
            try:
                return self.parse_format(text)
            finally:
                if self.parse_format.cache_info().misses > misses:
                    self.watchdog.spend(2 * len(text.strip()))

        return parsed

    def _write(self, node: ir.Transfer, span: Span, notes_columns: bool) -> Callable[[], None]:
        steps: list[Step] = []
        for are_reals, alike in groupby(node.items, _is_real):
            items = list(alike)
            steps += (
                [self._reals(items)] if are_reals else [self._step(i, span, self._output_item) for i in items]
            )
        unit, format, units, noted = self._unit(node), self._format(node), self.units, self.written
        store = self._internal_store(node) if unit is None else None
        if group := node.namelist:
            from mitaspy.logic.formats.namelist import write_namelist

        def run_unformatted() -> None:
            written = _Written()
            for step in steps:
                step(written)
            self.watchdog.spend(VALUE * len(written.values))
            units.write_unformatted(unit() if unit else 0, pack_record(written.values))

        def run() -> None:
            written = _Written()
            for step in steps:
                step(written)
            parsed = format()
            self.watchdog.spend(VALUE * len(written.values) + (parsed.steps if parsed else 0))
            if parsed:
                records = parsed.write(written.values)
            else:
                records = write_namelist(group, written.values) if group else list_directed(written.values)
            self.watchdog.spend(len(records) + (CHARACTER * sum(map(len, records)) if store else 0))
            if store:
                store(records)
            elif unit:
                units.write(unit(), records, () if group else written.names)
                if notes_columns:
                    noted.update(zip(written.names, written.values, strict=True))  # type: ignore[arg-type]

        return run_unformatted if node.form == "unformatted" else run

    def _internal_store(self, node: ir.Transfer) -> Callable[[list[str]], None]:
        if node.form == "buffer":
            return Buffer(node, self.values, self.watchdog).write
        target: Any = node.unit
        elements = self.values.elements(target) if isinstance(target, ir.Whole) else None
        locate = None if elements else self.values.text(target)

        def store(records: list[str]) -> None:
            if elements:
                characters, addresses, length = elements()
            elif locate:
                characters, start, length, _ = locate()
                addresses = range(start, start + 1)
            if len(records) > len(addresses) or any(len(record.rstrip()) > length for record in records):
                raise FormatError("what is written does not fit in the CHARACTER variable")
            for address, record in zip(addresses, records, strict=False):
                self.values.store_text(characters, address, length, record)

        return store

    def _read(self, node: ir.Transfer, span: Span) -> Callable[[], None]:
        from mitaspy.logic.formats.list_input import ListReader

        steps = [self._step(item, span, self._input_item) for item in node.items]
        unit, format = self._unit(node), self._format(node)
        texts = (
            Buffer(node, self.values, self.watchdog).read if node.form == "buffer" else self._texts(node.unit)
        )
        read_group = self._group_reader(node)

        def run() -> None:
            number = unit() if unit else 0
            records: Iterator[str] = iter(() if unit else texts())

            def next_record() -> str:
                record = self.units.read(number) if unit else next(records, None)
                if record is None:
                    raise EOFError
                return record

            parsed = format()
            self.watchdog.spend(parsed.steps if parsed else 0)
            if read_group:
                return read_group(next_record)
            reader: Reader
            if parsed:
                reader = parsed.reader(next_record, bool(unit) and self.units.blanks_are_zeros(number))
            elif node.form == "unformatted":
                reader = UnformattedReader(self.units.read_unformatted(number))
            else:
                reader = ListReader(next_record)
            for step in steps:
                step(reader)
            if isinstance(reader, UnformattedReader) and reader.has_mixed_types:
                message = "this reads an integer where a real was written, or the reverse"
                help = "mitaspy takes the value, where the original took the bits"
                self.findings.warn("mixed-types", message, span, help, once=True)
            return reader.finish()

        return run

    def _group_reader(self, node: ir.Transfer) -> Callable[[Callable[[], str]], None] | None:
        if (group := node.namelist) is None:
            return None
        from mitaspy.logic.formats.namelist import read_namelist

        items: list[Any] = list(node.items)
        members = [self._elements_of(item.value) for item in items]

        def read(next_record: Callable[[], str]) -> None:
            for member, first, repeat, value, part in read_namelist(group, next_record):
                store, addresses, length = members[member]()
                self.watchdog.spend(VALUE * repeat)
                characters = range(length)[part]
                for address in addresses[first : first + repeat]:
                    self._store(store, address + characters.start, len(characters), value)

        return read

    def _step(self, item: ir.Item | ir.ItemLoop, span: Span, plain: Callable[[ir.Item], Step]) -> Step:
        if isinstance(item, ir.Item):
            return plain(item)
        steps = [self._step(inner, span, plain) for inner in item.items]
        address, word = self.values.address(item.variable), self.values.memory.word
        cost = 1 + TERM * terms(item.items)
        getters = [self.values.getter(node) for node in (item.first, item.last, item.step)]

        def loop(statement: Any) -> None:
            first, last, by = (getter() for getter in getters)
            word[at := address()] = first
            for _ in range(int(trip_count(first, last, by))):
                self.watchdog.spend(cost, span)
                for step in steps:
                    step(statement)
                word[at] += by

        return loop

    def _reals(self, items: list[Any]) -> Step:
        """A run of single reals, which is most of what decks write."""
        getters, names = [self.values.getter(item.value) for item in items], [item.name for item in items]

        def every(written: _Written) -> None:
            values: list[Any] = list(map(float, map(call, getters)))
            if not all(map(math.isfinite, values)):
                raise OverflowError
            written.extend(values, names)

        return every

    def _output_item(self, item: ir.Item) -> Step:
        if not isinstance(item.value, ir.Whole):
            getter, convert = self.values.getter(item.value), _as_value(item.value.type)

            def one(written: _Written) -> None:
                value = getter()
                if isinstance(value, float) and not math.isfinite(value):
                    raise OverflowError
                written.extend([convert(value)], [item.name])

            return one
        if item.value.first.type == "character":
            texts: Callable[[], Any] = self._texts(item.value)
            return lambda written: written.extend(texts())
        elements, convert = self.values.elements(item.value), _as_value(item.value.first.type)

        def every(written: _Written) -> None:
            word, addresses, _ = elements()
            written.extend([convert(word[address]) for address in addresses[: _MOST_VALUES + 1]])

        return every

    def _input_item(self, item: ir.Item) -> Step:
        target: Any = item.value
        type = target.first.type if isinstance(target, ir.Whole) else target.type
        elements = self._elements_of(target)

        def read(reader: Reader) -> None:
            store, addresses, length = elements()
            self.watchdog.spend(VALUE * len(addresses))
            for address in addresses:
                if (value := reader.read(_KINDS[type], length)) is not None:
                    self._store(store, address, length, value)

        return read

    def _elements_of(self, target: ir.Place | ir.Substring | ir.Whole) -> Callable[[], Elements]:
        if isinstance(target, ir.Substring):
            locate = self.values.text(target)
            return lambda: ((found := locate())[0], range(found[1], found[1] + 1), found[2])
        whole = target if isinstance(target, ir.Whole) else ir.Whole(target, ir.integer(1))
        return self.values.elements(whole)
