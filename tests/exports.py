"""A small model in the files that Thermal Desktop would export, the two binary ones included.

Two plates see space and nothing else. At rest each is at (Q/(σ·A))^¼, with Q its average load.
"""

import struct

AREAS, AVERAGES, SIGMA = (0.5, 0.25), (200.0, 50.0), 5.6704e-8
DECK = """\
HEADER OPTIONS
    OUTPUT = case.out
TITLE Two plates
HEADER OPERATION DATA
BUILD ALL
      CALL STEADY
      CALL TRANSIENT
HEADER CONTROL DATA, GLOBAL
    abszro = 0., sigma = 5.6704e-8, timend = 40., output = 10.
INSERT case.cc
INSERT sun.hrl
INSERT view.k_in
"""
NETWORK = """\
HEADER NODE DATA, PLATE
      1, 300., 40.
      2, 300., 20.
HEADER NODE DATA, SPACE
      -1, 0., -1.
HEADER OUTPUT CALLS, GLOBAL
      CALL TPRINT('ALL')
      CALL SAVE('ALL', 0)
"""
LOADS = """\
HEADER NODE DATA, SUN
HEADER CARRAY DATA, SUN
      1 = PLATE, 1, 2
HEADER ARRAY DATA, SUN
      4 = 1.
HEADER VARIABLES 0, SUN
F     CALL ORBIT
HEADER SUBROUTINE
F     SUBROUTINE ORBIT
F     USE BINARY_READER_MOD
      CALL COMMON
F     REAL, ALLOCATABLE :: W(:)
F     SAVE W
F     DATA NEW /1/
F     IF (NEW .EQ. 1) THEN
F         ALLOCATE (W(21))
F         CALL LOAD_BINARY_SINGLET_ARRAYS('sun.hra_bin', W)
F         NEW = 0
F     ENDIF
F     CALL LOADQ('SUN', 1, 1, W(4), W(7), W(1), W(10),
M    +    SUN.A4)
F     END
"""


def conductors():
    def name(text):
        return text.ljust(32).encode()

    data = struct.pack("<i", 1) + name("VIEW") + struct.pack("<ii", 3, 2)
    data += name("PLATE") + struct.pack("<iii", 2, 1, 2) + name("SPACE") + struct.pack("<ii", 1, 1)
    return data + b"".join(struct.pack("<iiid", -1 - at, at, 2, area) for at, area in enumerate(AREAS))


def loads():
    arrays = AVERAGES, (0, 0), (0, 0), (0, 10, 20), (100, 300, 100), (50, 50, 50)
    return struct.pack("<ii", 1, len(arrays)) + b"".join(
        struct.pack(f"<i{len(each)}d", len(each), *each) for each in arrays
    )


def files():
    texts = {"case.inp": DECK, "case.cc": NETWORK, "sun.hrl": LOADS}
    return {name: text.encode() for name, text in texts.items()} | {
        "view.k_in": conductors(),
        "sun.hra_bin": loads(),
    }


def export(folder, changed=()):
    """Writes the files, with any changed ones in their place, and gives the deck."""
    folder.mkdir(exist_ok=True)
    for name, data in (files() | dict(changed)).items():
        (folder / name).write_bytes(data)
    return folder / "case.inp"
