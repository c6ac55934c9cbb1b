"""The characters that a scanner takes for one another."""

from collections.abc import Iterable

DIGIT_LIKE = "0-9OoIl|SB"  # for a character class
LOOK_ALIKE = "a letter and a digit that look alike were exchanged"

_TO_DIGITS = str.maketrans("OoIl|SB", "0011158")


def as_digits(text: str) -> str:
    return text.translate(_TO_DIGITS).upper()


def outline(word: str) -> str:
    """What a word shares with every misreading of it."""
    return as_digits(as_digits(word))


class Vocabulary:
    """A set of names, searched by how they look to a scanner."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names = set(names)
        self._by_outline: dict[str, list[str]] = {}
        for name in sorted(self._names):
            self._by_outline.setdefault(outline(name), []).append(name)

    def __contains__(self, word: str) -> bool:
        return word.upper() in self._names

    def like(self, word: str) -> list[str]:
        """The other names that `word` may be a misreading of."""
        outlines = dict.fromkeys([outline(word), outline(word.upper())])
        return [name for key in outlines for name in self._by_outline.get(key, ()) if name != word.upper()]

    def readings(self, word: str) -> list[str]:
        return [word.upper()] if word in self else self.like(word)
