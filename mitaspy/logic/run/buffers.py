"""The storage that ENCODE writes in and DECODE reads from: characters, or words of Hollerith text."""

from collections.abc import Iterator

from mitaspy.logic import ir
from mitaspy.logic.formats import FormatError, pack_text, unpack_text
from mitaspy.logic.run.values import Values
from mitaspy.logic.run.watchdog import Watchdog


class Buffer:
    """Records of a given length, one after another from a variable on. Among words, each starts a new one."""

    def __init__(self, node: ir.Transfer, values: Values, watchdog: Watchdog) -> None:
        assert isinstance(node.unit, ir.Whole), "the resolver makes it so"
        self._values, self._length = values, values.getter(node.options["LENGTH"])
        self._watchdog, self._is_text = watchdog, node.unit.first.type == "character"
        self._width = 1 if self._is_text else int(values.getter(node.options["WIDTH"])())
        place = node.unit.first
        start = node.options.get("START", place)
        self._text = (
            values.text(start) if self._is_text and isinstance(start, ir.Place | ir.Substring) else None
        )
        self._reference = None if self._is_text else values.reference(place)

    def _records(self) -> tuple[list[str] | None, int, range, int]:
        """The store of characters, a record's length, where each record starts, and the storage's end."""
        if (length := int(self._length())) < 1:
            raise FormatError(f"the number of characters must be above zero, not {length}")
        if self._text:
            store, start, _, limit = self._text()
            return store, length, range(start, limit, length), limit
        assert self._reference
        start, limit = self._reference()
        return None, length, range(start, limit, -(-length // self._width)), limit

    def read(self) -> Iterator[str]:
        store, length, starts, limit = self._records()
        word, width = self._values.memory.word, self._width
        for start in starts:
            end = min(start + starts.step, limit)
            self._watchdog.spend(end - start)
            if store is not None:
                yield "".join(store[start:end])
            else:
                yield "".join(unpack_text(word[at])[:width] for at in range(start, end))[:length]

    def write(self, records: list[str]) -> None:
        store, length, starts, limit = self._records()
        word, width = self._values.memory.word, self._width
        if len(records) * starts.step > limit - starts.start:
            raise FormatError(f"the variable has no room for {len(records) * length:,} characters")
        if any(len(record.rstrip()) > length for record in records):
            raise FormatError(
                f"what is written is longer than the {length:,} characters that ENCODE is given"
            )
        self._watchdog.spend(len(records) * starts.step)
        for start, record in zip(starts, records, strict=False):
            if store is not None:
                self._values.store_text(store, start, length, record)
                continue
            for at in range(starts.step):
                word[start + at] = pack_text(record[at * width : (at + 1) * width])
