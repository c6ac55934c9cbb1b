"""Text packed in one numeric word."""

import math
import random

import pytest

from mitaspy.logic.formats import FormatError, pack_text, unpack_text

PRINTABLE = "".join(map(chr, range(32, 127)))
UPPER = PRINTABLE[:64]


def sample_texts():
    rng = random.Random(1976)
    texts = {"", "~" * 9, "_" * 10, *PRINTABLE}
    for _ in range(1000):
        upper = "".join(rng.choices(UPPER, k=10))
        # Sharing a prefix puts the two alphabets side by side at every place.
        mixed = upper[: rng.randint(0, 9)] + "".join(rng.choices(PRINTABLE, k=9))
        texts |= {upper, upper[:9], mixed[:9], mixed[: rng.randint(1, 8)]}
    return sorted({text.ljust(10) for text in texts})


def test_words_survive_integer_storage():
    for text in sample_texts():
        word = pack_text(text)
        assert 2**53 <= word < math.inf
        assert unpack_text(word) == unpack_text(int(word)) == text


def test_words_sort_as_their_texts_do():
    words = [pack_text(text) for text in sample_texts()]
    assert words == sorted(set(words))


def test_trailing_blanks_do_not_count():
    assert pack_text("A") == pack_text("A   ") == pack_text("A" + " " * 20) != pack_text(" A")


def test_characters_that_do_not_fit_become_question_marks():
    assert unpack_text(pack_text("é\ta")) == "??a       "
    assert unpack_text(pack_text("ABCDEFGHIj")) == "ABCDEFGHI?"


def test_long_text_is_refused():
    with pytest.raises(FormatError, match="longer than the 10 characters"):
        pack_text("ABCDEFGHIJK")


def test_zero_is_blank():
    assert unpack_text(0.0) == " " * 10


@pytest.mark.parametrize(
    "word",
    [
        1,
        1.5,
        1e30,
        1e308,
        2**1100,
        math.inf,
        math.nan,
        -pack_text("A"),
        math.nextafter(pack_text("~" * 9), math.inf),
    ],
    ids=lambda word: str(word)[:8],
)
def test_other_numbers_are_not_text(word):
    with pytest.raises(FormatError, match="does not hold Hollerith text"):
        unpack_text(word)
