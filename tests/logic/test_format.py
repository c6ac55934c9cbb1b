"""FORMAT cases whose results follow from the Fortran standard, and the refusals."""

import random
from contextlib import suppress
from math import inf, nan

import pytest
from gfortran import needs_gfortran, run_fortran

from mitaspy.logic.formats import FormatError, list_directed, pack_text, parse_format
from mitaspy.logic.formats.edits import Edit
from mitaspy.logic.formats.list_input import ListReader
from mitaspy.logic.formats.real_fields import real_field

# A bar ends each record.
WRITES = [
    ("(F8.2,F5.0,F4.3,F3.3)", [-3.14159, 2.5, 0.125, 0.125], "   -3.14   2..125***|"),
    ("(F6.2,F0.2,F2.0)", [-0.001, 0.5, 0.25], "  0.00.500.|"),
    ("('%s',2F6.2,1X,F5.0)", [-1.5, 0.125, 12.0], "%s -1.50  0.12   12.|"),
    ("(2F6.2/F6.2)", [-0.001, 1.0, 1000.0], "  0.00  1.00|******|"),
    ("(2F6.2)", [inf, 1.0], "   Inf  1.00|"),
    ("(2PF8.2,-2PF8.2)", [1.2345678, 1234.0], "  123.46   12.34|"),
    ("(E12.4,D12.4,ES12.3)", [1234.56] * 3, "  0.1235E+04  0.1235D+04   1.235E+03|"),
    ("(E11.3,E12.3E3,E9.3E1)", [1e-120, 1e-120, 1e20], "  0.100-119  0.100E-119*********|"),
    ("(-1PE11.4,3PE11.4)", [1234.56] * 2, " 0.0123E+05 123.46E+01|"),
    ("(4G10.3)", [0.0, 12.345, 999.6, 0.05], "  0.00      12.3     0.100E+04 0.500E-01|"),
    ("(1P,2G11.3)", [12.345, 12345.0], "   12.3      1.234E+04|"),
    ("(3G4.1)", [7, True, "ab"], "   7   T  ab|"),
    ("(I4,I5.3,I0,I2,I2.0)", [-12, 7, 345, 100, 0], " -12  007345**  |"),
    ("(SP,I3,F5.1,SS,I3,SP,S,I3)", [1, 1.0, 1, 1], " +1 +1.0  1  1|"),
    ("(F10.2,F5.2,E5.1,F2.0)", [inf, -inf, nan, nan], "  Infinity -Inf  NaN**|"),
    ("(L3,L1,A,A2,A5)", [True, False, "abc", "abc", "abc"], "  TFabcab  abc|"),
    ("('it''s',\" a\"\"b\",3H (,)", [], "it's a\"b (,|"),
    ("(T5,A,TL4,A,TR3,A,9X)", ["ab", "X", "Y"], "  X abY|"),
    ("(I2/2/I2/)", [1, 2], " 1||| 2||"),
    ("(3(I2,:,','))", [1, 2], " 1, 2|"),
    ("(3(I2,','))", [1, 2], " 1, 2,|"),
    ("(I1,2(1X,I1),'.')", [1, 2, 3, 4, 5, 6], "1 2 3.| 4 5.| 6|"),
    ("(F4.1,1PF5.1)", [1.0, 1.0, 1.0], " 1.0 10.0|10.0|"),
    ("()", [], "|"),
    ("(6H TIME=F8.2)", [1.5], " TIME=    1.50|"),
    ("(1X5F8.2)", [1.0, 2.0], "     1.00    2.00|"),
    ("(1P2E12.4)", [150.0, -0.02], "  1.5000E+02 -2.0000E-02|"),
    ("(/3XI4)", [12], "|     12|"),
    ("( 1 x , f 1 0 . 2 , 2 h a)", [1.0], "       1.00 a|"),
]
# gfortran refuses these, or treats them otherwise.
OWN_WRITES = [
    ("(* T = *F5.1,*, IT'S*)", [1.5], " T =   1.5, IT'S|"),
    ("(E9.2E9.2)", [1.0, 2.0], " 0.10E+01 0.20E+01|"),
    ("(I2,$) 00000120", [1], " 1|"),
    ("(F5.1,E9.2,I3)", [2, 3, 4.0], "  2.0 0.30E+01  4|"),
    (
        "(A2,A6,A3,A)",
        [pack_text("ABCD"), int(pack_text("ABCD")), 0, pack_text("Z")],
        "ABABCD     Z         |",
    ),
    ("(99999(99999(99999())),99999(99999I2))", [1], " 1|"),
]


def barred(records):
    return "".join(record + "|" for record in records)


@pytest.mark.parametrize(("text", "values", "expected"), WRITES + OWN_WRITES)
def test_write(text, values, expected):
    assert barred(parse_format(text).write(values)) == expected


def fortran_constant(value):
    special = {"inf": "1/ZERO", "-inf": "-1/ZERO", "nan": "ZERO/ZERO", "True": ".TRUE.", "False": ".FALSE."}
    return special.get(repr(value), repr(value))


@needs_gfortran
def test_gfortran_agrees_with_the_table():
    cards = ["      ZERO = 0"]
    for label, (text, values, _) in enumerate(WRITES, 1):
        cards += [f"{label:5} FORMAT{text}", f"      WRITE (*, {label})"]
        cards += [f"     &{',' if k else ''}{fortran_constant(value)}" for k, value in enumerate(values)]
    output = run_fortran("\n".join([*cards, "      END"]))
    assert barred(output.splitlines()) == "".join(expected for *_, expected in WRITES)


def test_a_long_list_is_not_taken_for_a_runaway_format():
    assert parse_format("(1X,I1,1X)").write([1] * 120_000) == [" 1"] * 120_000


def test_list_directed_output():
    assert list_directed([]) == [""]
    assert list_directed([12, True, "a", "b", 1.5, -1e20]) == [
        "          12 T ab   1.5000000000000000       -1.0000000000000000E+020"
    ]


@pytest.mark.parametrize(
    ("text", "offset", "cause"),
    [
        ("", 0, "opening bracket"),
        ("(I2,(F4.1", 4, "never closed"),
        ("(I2,'abc)", 4, "never closed"),
        ("(9HABC)", 1, "past the end"),
        ("(HA)", 1, "number of characters"),
        ("(I2,O6)", 4, "O descriptor is not supported"),
        ("(EN12.3)", 1, "EN descriptor is not supported"),
        ("(*(I2))", 1, "unlimited repeat"),
        ("(3X.F7.4)", 3, "'.' is not a format descriptor"),
        ("(F.2)", 1, "needs a width"),
        ("(F8)", 1, "needs a point"),
        ("(G0)", 1, "G0 is not supported"),
        ("(0I2)", 1, "above zero"),
        ("(T0)", 1, "above zero"),
        ("(-2X)", 1, "scale factor"),
        ("(2'a')", 1, "no repeat count"),
        ("(I2,3)", 5, "no descriptor"),
        ("(F9.400)", 1, "more than 300 digits"),
        ("(I9999999)", 7, "above 100,000"),
        ("(" * 60, 50, "nested"),
    ],
)
def test_bad_format(text, offset, cause):
    with pytest.raises(FormatError, match=cause) as error:
        parse_format(text)
    assert error.value.offset == offset


@pytest.mark.parametrize(
    ("text", "values", "offset", "cause"),
    [
        ("(1X,I3)", [2.5], 4, "I3 cannot write the real number 2.5"),
        ("(I3)", [nan], 1, "I3 cannot write"),
        ("(I3)", [True], 1, "logical"),
        ("(F8.2)", ["a"], 1, "F8.2 cannot write the text 'a'"),
        ("(F8.2)", [10**400], 1, "this large"),
        ("(L1)", [1], 1, "L1 cannot write a number"),
        ("(1X,A4)", [1.5], 4, "does not hold Hollerith text"),
        ("(5PE9.2)", [1.0], 3, "scale factor 5P"),
        ("('a')", [1], 4, "no data descriptor"),
        ("(I2,('a'))", [1, 2], 9, "no data descriptor"),
        ("(9999(9999(9999(TL1))))", [], 16, "repeats too often"),
        ("(9999(9999/))", [], 6, "repeats too often"),
        ("(9999I9999)", [1] * 20, 1, "record is longer"),
        ("(9999(99999X,1H./))", [], 0, "more than 50,000,000 characters"),
    ],
)
def test_bad_write(text, values, offset, cause):
    with pytest.raises(FormatError, match=cause) as error:
        parse_format(text).write(values)
    assert error.value.offset == offset


def read(text, records, kinds):
    """The values, and the records left unread. CHARACTER variables have length 3."""
    left = records.split("|")

    def next_record():
        if not left:
            raise EOFError
        return left.pop(0)

    reader = ListReader(next_record) if text == "*" else parse_format(text).reader(next_record)
    values = [reader.read(kind, 3) for kind in kinds]
    reader.finish()
    return values, left


@pytest.mark.parametrize(
    ("text", "records", "expected"),
    [
        ("(2I3,I2)", " 12-4", [12, -4, 0]),
        ("(BZ,I3,F6.1,BN,I3)", "1  2 5   1 2", [100, 20500.0, 12]),
        ("(4F6.2)", "  1234   1.5 1.5+21.5D-1", [12.34, 1.5, 150.0, 0.15]),
        ("(E9.2)", " 0.15E 03", [150.0]),
        ("(2P2F5.1)", " 12.5 1.E1", [0.125, 10.0]),
        ("(2F10.0,I5)", "1.5,2.5,3", [1.5, 2.5, 3]),
        ("(L6,L2)", ".TRUE. f", [True, False]),
        ("(A,A2,A5)", "abcdefghij", ["abc", "de ", "hij"]),
        ("(A5)", "abc", ["c  "]),
        ("(T3,I1,TL3,I1,2X,I1)", "1234", [3, 1, 4]),
        ("(I1,(I2))", "123|45|67", [1, 23, 45, 67]),
        ("(I1/)", "1|skipped", [1]),
        ("(I1:/)", "1", [1]),
        ("(I1)", "skipped", []),
        ("(I2,F3.0)", " 1 2.", [1.0, 2]),
        ("(2A1,A4)", "A Text", [int(pack_text("A")), int(pack_text("")), pack_text("Text")]),
        ("*", "1, 2.5 T|| 'a''b' word ignored", [1, 2.5, True, "a'b", "wor"]),
        ("*", "2*7 1d2|,'a|b'", [7, 7, 100.0, "ab "]),
        ("*", "skipped", []),
    ],
)
def test_read(text, records, expected):
    kinds = [type(value) for value in expected]
    values, left = read(text, records + "|next", kinds)
    assert (values, left) == (expected, ["next"])
    assert [type(value) for value in values] == kinds


def test_list_directed_null_values():
    assert read("*", ",1,,2* 3 / 4|next", [int] * 8) == ([None, 1, None, None, None, 3, None, None], ["next"])


@pytest.mark.parametrize("text", ["*", "(I1)"])
def test_end_of_file_passes_through(text):
    with pytest.raises(EOFError):
        read(text, "1", [int, int])


@pytest.mark.parametrize(
    ("text", "record", "kind", "cause"),
    [
        ("(I4)", " 1.5", int, "reading with I4: '1.5' is not an integer"),
        ("(I20)", "9" * 20, int, "too large"),
        ("(F4.0)", "1_0", float, "not a number"),
        ("(F4.0)", " -- ", float, "not a number"),
        ("(F6.0)", "1E999", float, "too large"),
        ("(F4.1)", "  15", int, "variable is an integer"),
        ("(L2)", "  ", bool, "not a logical"),
        ("(I2)", "12", str, "needs the A descriptor"),
        ("(I0)", "12", int, "width above zero"),
        ("(2HAB,I2)", "1234", int, "reading into the text"),
        ("(2X)", "12", int, "no data descriptor"),
        ("(9999(9999X),9999(9999(1X)),I1)", "1", int, "repeats too often"),
        ("*", "1.5", int, "not an integer"),
        ("*", "'1'", int, "needs a CHARACTER"),
        ("*", "'a'b", str, "must follow"),
        ("*", "0*1", int, "above zero"),
    ],
)
def test_bad_read(text, record, kind, cause):
    with pytest.raises(FormatError, match=cause):
        read(text, record, [kind])


FORMAT_PIECES = [
    *"()(),,/:$.'\"*-+ 0123FEDGILAHXTPSBNZ\tß²\0",
    *["F8.2", "E9.2", "G9.2", "I3", "A", "L2", "ES", "F0.300", "G400.300", "-300P", "300P", "99999", "2(I1)"]
    * 2,
]
VALUES = [0, -7, 10**5000, 0.0, 1.5, -1e308, 5e-324, inf, nan, True, "", "text", pack_text("A")]
INPUT_PIECES = [*"0123456789  ,,/*.+-EDT'\"|²ı_", "inf", "nan", "9" * 5000]


def test_nothing_but_format_errors():
    rng = random.Random(1976)
    parsed = 0
    for _ in range(8000):
        text = f"({''.join(rng.choices(FORMAT_PIECES, k=rng.randint(0, 5)))})"
        values = rng.choices(VALUES, k=rng.randint(0, 3))
        records = "".join(rng.choices(INPUT_PIECES, k=rng.randint(0, 12)))
        kinds = rng.choices([int, float, str, bool], k=rng.randint(0, 3))
        try:
            layout = parse_format(text)
            parsed += 1
            assert layout.write(values)
        except FormatError as error:
            assert 0 <= error.offset < len(text)
        with suppress(FormatError):
            assert len(list_directed(values)) == 1
        for form in (text, "*"):
            with suppress(FormatError, EOFError):
                found, _ = read(form, records, kinds)
                assert all(v is None or type(v) is kind for v, kind in zip(found, kinds, strict=True))
    assert parsed > 1000


@pytest.mark.parametrize("scale", [0, 1])
@pytest.mark.parametrize("code", ["F", "E", "ES", "D", "G"])
def test_the_quick_fields_are_those_of_the_general_rule(code, scale):
    pick = random.Random(scale)
    values = [0.0, 0.09999996, 0.99999996, 99999.5, 99999.4, 9.99999999e97, 1e-99, float("inf"), float("nan")]
    values += [pick.uniform(1, 10) * 10.0 ** pick.randint(-7, 7) for _ in range(60)]
    for digits in 1, 2, 5:
        for width in range(digits + 4, digits + 10):
            edit, format = Edit(code, 0, width, digits), parse_format(f"({scale}P,{code}{width}.{digits})")
            for value in (*values, *(-value for value in values)):
                assert format.write([value]) == [real_field(value, edit, scale, "")]
