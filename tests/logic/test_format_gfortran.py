"""Seeded random formats, values and input records, compared with gfortran.

Each test compiles one small driver and gives it the cases on standard input. Reals cross as bit patterns.
"""

import math
import random
import struct

from gfortran import needs_gfortran, run_fortran

from mitaspy.logic.formats import FormatError, list_directed, parse_format
from mitaspy.logic.formats.list_input import ListReader

pytestmark = needs_gfortran

SEED = 1976
KINDS = {"R": float, "I": int, "L": bool, "A": str}
TEXT_LENGTH = 6
END_OF_CASE = "@@"

# An I/O list has its types fixed at compile time, so a case picks one of these lists and gives its length.
SIGNATURES = ("R" * 8, "I" * 8, "L" * 8, "A" * 8, "RIALRIAL", "AARRIILA")


def driver(statement, before, after):
    """A program that runs `statement` on each case: a format (or *), a signature and a list length."""
    branches = []
    for number, signature in enumerate(SIGNATURES):
        items = "".join(f"\n     & ,({kind}({k}),J={k},MIN({k},N))" for k, kind in enumerate(signature, 1))
        items = items.replace(",", " ", 1)
        branches.append(f"      IF (NSIG.EQ.{number}.AND.F.EQ.'*') {statement}*,IOSTAT=IOS){items}")
        branches.append(f"      IF (NSIG.EQ.{number}.AND.F.NE.'*') {statement}F,IOSTAT=IOS){items}")
    body = "\n".join(branches)
    return f"""
      CHARACTER F*400, A(8)*{TEXT_LENGTH}, CARD*400
      LOGICAL L(8)
      INTEGER I(8)
      INTEGER*8 BITS(8)
      REAL R(8)
      EQUIVALENCE (R, BITS)
    1 READ (*, '(A)', END=9) F
      READ (*, *) NSIG, N
{before}
{body}
{after}
      GO TO 1
    9 END"""


WRITER = driver(
    "WRITE(8,",
    before="""
      READ (*, *) BITS, I, L, A
      OPEN (8, STATUS='SCRATCH')""",
    after=f"""
      REWIND 8
    2 READ (8, '(A)', ADVANCE='NO', EOR=3, END=4, SIZE=M) CARD
      WRITE (*, '(A)', ADVANCE='NO') CARD
      GO TO 2
    3 WRITE (*, '(A)') CARD(1:M)
      GO TO 2
    4 CLOSE (8)
      WRITE (*, '(L1,A)') IOS.EQ.0, '{END_OF_CASE}'""",
)

READER = driver(
    "READ(8,",
    before="""
      OPEN (8, STATUS='SCRATCH')
      READ (*, *) NCARDS
      DO K = 1, NCARDS
        READ (*, '(I3,A)') M, CARD
        WRITE (8, '(A)') CARD(1:M)
      END DO
      REWIND 8
      R = -7.
      I = -7
      L = .TRUE.
      A = 'unset'""",
    after="""
      LEFT = 0
    2 READ (8, '(A)', IOSTAT=M) CARD
      IF (M.EQ.0) LEFT = LEFT + 1
      IF (M.EQ.0) GO TO 2
      CLOSE (8)
      WRITE (*, '(2(I0,1H|),16(I0,1H|),8(L1,1H|),8(A,1H|))')
     &  IOS, LEFT, BITS, I, L, A""",
)
UNSET = {"R": -7.0, "I": -7, "L": True, "A": "unset "}


def bits(value):
    return struct.unpack("<q", struct.pack("<d", value))[0]


def random_real(rng):
    size = rng.choice(
        [
            rng.random() * 10.0 ** rng.randint(-6, 9),
            rng.random() * 10.0 ** rng.randint(-6, 20),
            rng.random() * 10.0 ** rng.randint(-320, 308),
            round(rng.uniform(0, 1000), rng.randint(0, 4)),
            rng.randint(0, 4000) / 2 ** rng.randint(0, 6),  # exact ties
            float(f"{'9' * rng.randint(1, 7)}{rng.choice('456')}e{rng.randint(-9, 1)}"),  # carries
            10.0 ** rng.randint(-4, 18),
            rng.choice([0.0, 0.0, 0.5, 1e99, 1e100, 1e-100, 9.9999e99, 5e-324, math.inf, math.nan]),
        ]
    )
    return rng.choice([size, -size])


def random_value(rng, kind):
    if kind == "R":
        return random_real(rng)
    if kind == "I":
        return rng.choice([-1, 1]) * rng.randint(0, 2 ** rng.randint(0, 31) - 1)
    return rng.random() < 0.5 if kind == "L" else "".join(rng.choices("ABCxyz019 .-", k=TEXT_LENGTH))


def random_descriptor(rng, kind):
    w = rng.randint(1, 24)
    d = rng.randint(0, rng.choice([4, 8, 20]))
    e = rng.choice(["", "", f"E{rng.randint(1, 4)}"])
    general = f"G{w}.{d + 1}{e}"
    choices = {
        "R": [f"F{w}.{d}", f"F{w - 1}.{d}", f"E{w}.{d + 1}{e}", f"ES{w}.{d}{e}", f"D{w}.{d + 1}", general],
        "I": [f"I{w}", f"I{w}.{rng.randint(0, w)}", "I0", f"I0.{d}", general],
        "L": [f"L{w}", general],
        "A": ["A", f"A{w}", general],
    }
    return rng.choice(choices[kind])


def random_control(rng):
    n = rng.randint(1, 9)
    text = ["'it''s'", '"a, (b)"', "4H T=)", f"{n}(1H-)"]
    return rng.choice([*text, f"{n}X", f"TR{n}", "/", "2/", ":", "SP", "SS", "S", "0P", "1P"])


def random_items(rng, kind, depth=0):
    items = []
    for _ in range(rng.randint(1, 4)):
        count = rng.choice(["", "", "2", "3"])
        if rng.random() < 0.2 and depth < 3:
            items.append(f"{count}({random_items(rng, kind, depth + 1)})")
        else:
            items.append(rng.choice([count + random_descriptor(rng, kind), random_control(rng)]))
    return ",".join(items)


def write_case(rng, text, number, count):
    return text, number, [random_value(rng, kind) for kind in SIGNATURES[number][:count]]


def padded(values, kind):
    return [v if type(v) is KINDS[kind] else UNSET[kind] for v in [*values, *[None] * (8 - len(values))]]


def check_writes(cases):
    lines = []
    for text, number, values in cases:
        data = [*map(bits, padded(values, "R")), *padded(values, "I"), *padded(values, "L")]
        data += map(repr, padded(values, "A"))
        lines += [text, f"{number} {len(values)}", " ".join(map(str, data))]
    results = run_fortran(WRITER, "\n".join(lines) + "\n").split(END_OF_CASE + "\n")[:-1]
    accepted = 0
    differences = []
    for (text, _, values), result in zip(cases, results, strict=True):
        *records, status = result.split("\n")
        expected = records if status == "T" else "refused"
        try:
            found = list_directed(values) if text == "*" else parse_format(text).write(values)
        except FormatError:
            found = "refused"
        accepted += status == "T"
        if found != expected:
            differences.append((text, values, found, expected))
    assert differences == []
    assert accepted > len(cases) / 2


def test_single_real_fields():
    rng = random.Random(SEED)
    cases = []
    for _ in range(3000):
        modes = rng.choice(["", "", "SP,"]) + rng.choice(["", "", "1P,", f"{rng.randint(-4, 5)}P,"])
        text, number, values = write_case(rng, f"({modes}{random_descriptor(rng, 'R')})", 0, 8)
        if "-" in modes and "F" in text:  # there gfortran writes some zeros with a sign, whatever its flags
            values = [abs(value) if abs(value) < 1e4 else value for value in values]
        cases.append((text, number, values))
    check_writes(cases)


def test_groups_reversion_and_mixed_lists():
    rng = random.Random(SEED)
    cases = []
    for _ in range(2000):
        number = rng.randrange(len(SIGNATURES))
        signature = SIGNATURES[number]
        if len(set(signature)) == 1:
            text = random_items(rng, signature[0])
        else:
            text = ",".join(f"{random_control(rng)},{random_descriptor(rng, kind)}" for kind in signature)
        cases.append(write_case(rng, f"({text})", number, rng.randint(0, 8)))
    check_writes(cases)


def test_tabs():
    rng = random.Random(SEED)
    cases = []
    for _ in range(1000):
        moves = [f"{rng.choice(['T', 'TL', 'TR'])}{rng.randint(1, 20)}" for _ in range(4)]
        text = ",".join(f"{move},{rng.choice(['A', 'A3', '2Hab'])}" for move in moves)
        cases.append(write_case(rng, f"({text})", 3, rng.randint(0, 8)))
    check_writes(cases)


def test_list_directed_output():
    rng = random.Random(SEED)
    check_writes([write_case(rng, "*", rng.choice([0, 0, 1, 4, 5]), rng.randint(0, 8)) for _ in range(1500)])


def read_all(text, kinds, records):
    """The values read, as comparable text, and how many records are left."""
    left = list(records)

    def next_record():
        if not left:
            raise EOFError
        return left.pop(0)

    reader = ListReader(next_record) if text == "*" else parse_format(text).reader(next_record)
    try:
        values = [reader.read(KINDS[kind], TEXT_LENGTH) for kind in kinds]
        reader.finish()
    except (FormatError, EOFError):
        return "refused"
    values = [UNSET[kind] if value is None else value for kind, value in zip(kinds, values, strict=True)]
    return repr(values), len(left)


def oracle_read(line, kinds):
    status, left, *fields = line.split("|")
    if status != "0":
        return "refused"
    reals = [struct.unpack("<d", struct.pack("<q", int(field)))[0] for field in fields[:8]]
    columns = {"R": reals, "I": list(map(int, fields[8:16])), "L": [f == "T" for f in fields[16:24]]}
    columns["A"] = fields[24:]
    return repr([columns[kind][k] for k, kind in enumerate(kinds)]), int(left)


def check_reads(cases):
    lines = []
    for text, number, count, records in cases:
        lines += [text, f"{number} {count}", str(len(records)), *(f"{len(r):3}{r}" for r in records)]
    results = run_fortran(READER, "\n".join(lines) + "\n").splitlines()
    accepted = 0
    differences = []
    for (text, number, count, records), line in zip(cases, results, strict=True):
        kinds = SIGNATURES[number][:count]
        found, expected = read_all(text, kinds, records), oracle_read(line, kinds)
        accepted += expected != "refused"
        if found != expected:
            differences.append((text, kinds, records, found, expected))
    assert differences == []
    assert accepted > len(cases) / 2


def random_constant(rng, kind):
    sign = rng.choice(["", "", "-", "+"])
    whole = str(rng.randint(0, 10 ** rng.randint(0, 5)))
    if rng.random() < 0.01:
        return "1x"
    if kind == "I":
        return sign + whole
    if kind == "L":
        return rng.choice(["T", "F", ".TRUE.", ".false.", "t"])
    if kind == "A":
        return rng.choice(["word", "LONGER_WORD", "12ab", "'a b, c/'", '"it\'s"', "'it''s'", "''"])
    mantissa = rng.choice([whole, f"{whole}.", f".{whole}", f"{whole}.{rng.randint(0, 9999):04}"])
    exponent = rng.choice(["E", "e-", "D+", "d", "+", "-"]) + str(rng.randint(0, 20))
    return sign + rng.choice([mantissa] * 20 + [mantissa + exponent] * 10 + ["Inf", "NaN", "infinity"])


def random_input_field(rng, kind):
    """A descriptor, and the text under it."""
    text = random_constant(rng, kind)
    if kind in "RI" and text[-1].isdigit() and rng.random() < 0.3:
        split = rng.randint(1, len(text))
        text = rng.choice([f"{text[:split]} {text[split:]}", ""])
    width = len(text) + rng.randint(1, 4)
    code = rng.choice(["F", "E", "D", "G", "ES"]) if kind == "R" else rng.choice([kind, kind, "G"])
    descriptor = f"{code}{width}" if code == kind else f"{code}{width}.{rng.randint(1, 5)}"
    return descriptor, text + "," if kind != "A" and rng.random() < 0.1 else text.rjust(width)


def test_formatted_input():
    rng = random.Random(SEED)
    cases = []
    for _ in range(2000):
        number = rng.randrange(len(SIGNATURES))
        items, records = [], [""]
        for kind in SIGNATURES[number]:
            control = rng.choice(["BN", "BZ", "0P", "2P", "-1P", "2X", "/", ":"])
            records += [""] if control == "/" else []
            descriptor, field = random_input_field(rng, kind)
            records[-1] += ("##" if control == "2X" else "") + field
            items += [control, descriptor]
        cases.append((f"({','.join(items)})", number, rng.randint(0, 8), [*records, "spare"]))
    check_reads(cases)


def test_input_positioning_reversion_and_short_records():
    rng = random.Random(SEED)
    cases = []
    for _ in range(1500):
        number, descriptor = rng.choice([(0, "F4.1"), (1, "I3"), (3, "A"), (3, "A2"), (3, "A9")])
        moves = [rng.choice(["T", "TL", "TR"]) + str(rng.randint(1, 9)) for _ in range(2)]
        text = f"({moves[0]},{descriptor},{rng.choice(['', '/', 'BZ,'])}2({moves[1]},{descriptor}))"
        records = ["".join(rng.choices("0123456789 ", k=60)) for _ in range(6)]
        cases.append((text, number, rng.randint(0, 8), records))
        if descriptor != "A9":  # a documented difference: gfortran narrows a field that runs off the record
            short = [record[: rng.randint(0, 15)] for record in records]
            cases.append((f"(BZ,3{descriptor})", number, rng.randint(0, 8), short))
    check_reads(cases)


def test_list_directed_input():
    rng = random.Random(SEED)
    cases = []
    for _ in range(2000):
        number = rng.randrange(len(SIGNATURES))
        data = ""
        for kind in SIGNATURES[number]:
            constant = random_constant(rng, kind)
            extras = [f"3*{constant}", "2*", ",", "/"] if number < 4 else ["1*", "/"]
            data += rng.choice([constant] * 12 + extras) + rng.choice(
                [",", " ", " , ", "  ", "\n", ",\n", "\n\n "]
            )
        cases.append(("*", number, rng.randint(0, 8), [*data.split("\n"), "/"]))
    check_reads(cases)
