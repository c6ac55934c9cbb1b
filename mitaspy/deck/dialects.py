"""What differs between members of the family, as tables: names, defaults and solution routines."""

from typing import Literal, NamedTuple

from mitaspy.deck.evidence import Evidence


class Dialect(NamedTuple):
    """The rules in which one program of the family differs from the others."""

    name: str
    relaxes: bool  # whether the program's own iteration for FWDBCK is known
    steady_outputs: int  # calls of OUTPUT CALLS in a steady routine, the one before it included
    sees_fixcon: bool  # whether logic blocks see the whole of /FIXCON/, or only the constants in use
    spelling: dict[str, str]  # this dialect's names for control constants
    # The HEADER form, in which logic sees SOURCE DATA in Q, and runs before the first output too.
    is_header: bool = False

    def spell(self, constant: str) -> str:
        return self.spelling.get(constant, constant)

    @property
    def routines(self) -> "dict[str, Routine]":
        """The solution routines that its decks may call."""
        return HEADER_ROUTINES if self.is_header else BCD_ROUTINES


ALIASES = {"TSTEPO": "OUTPUT", "TSTEPI": "DTIMEI", "TSTEPU": "DTIMEU", "ITERMX": "NLOOP", "ABSZRO": "TMPZRO"}

MITAS = Dialect("MITAS", True, 2, False, {name: alias for alias, name in ALIASES.items()})
SINDA_G = Dialect("SINDA/G", False, 4, True, {})
SINDA_85 = Dialect(
    "SINDA'85",
    False,
    2,
    False,
    {"TMPZRO": "ABSZRO", "NLOOP": "NLOOPS", "EXECUTION": "OPERATIONS", "CONSTANTS DATA": "CONTROL DATA"},
    is_header=True,
)
SINDA_FLUINT = SINDA_85._replace(name="SINDA/FLUINT")

FIXCON_WORDS = 128
FIXCON = """
    TIMEN DTIMEU TIMEND CSGFAC NLOOP DTMPCA ITROUT DTIMEH DAMPA DAMPD ATMPCA BACKUP TIMEO TIMEM DTMPCC ATMPCC
    CSGMIN OUTPUT ARLXCA LOOPCT DTIMEL DTIMEI CSGMAX CSGRAL CSGRCL DRLXCA DRLXCC NLINE NPAGE ARLXCC LSPCS
    ENGBAL BALENG ATSLIM NCSGMN NDTMPC NARLXC NATMPC ITEST JTEST KTEST LTEST MTEST RTEST STEST TTEST UTEST
    VTEST LAXFAC SIGMA TMPZRO NDRLXC TDERV NTDERV BENODE EBNODE NODEEB EXTLIM NCOLUM PRLXCA PRLXCC NEGSIV
    GRVCON PZERO NCSGMX NTEST ATEST BTEST CTEST DTEST ETEST FTEST GTEST HTEST OTEST PTEST QTEST WTEST XTEST
    YTEST ZTEST NTROSS ISNUNC NLINPP LOTEMP ERRMAX ERRMIN SENGIN DBLPRC MPCNTL IPCNT1 IPCNT2 ATSLM1 NLOOP1
    JDIFQ KMAX FRACHG EPS PRSABS PRSREL FLOABS FLOREL FLOMAX PRANGE ISOLVE NPASS DEFLIM ICHECK GRAV GC1 GC2
    USRFLO PMPTOL DEBUGF NOFERR GC3 SPARE1 SPARE2 SPARE3 SPARE4 SPARE5 SPARE6 SPARE7 NNGSPM NCONVG SPARE8
    SPARE9 SSTERM
""".split()  # noqa: SIM905
_BEYOND_FIXCON = ("NUSER1", "NUSER2", "NDSTOR", "NDIM")
_BY_HAND = {
    "NFLOOP": "NCOLUM",
    "LOOPFC": "NEGSIV",
    "SPARE0": "GC3",
}  # as real decks' own COMMON cards have them

# The word of each control constant, under every name that it has.
CONTROL = {name: word for word, name in enumerate(FIXCON)}
CONTROL |= {name: word for word, name in enumerate(_BEYOND_FIXCON, FIXCON_WORDS)}
CONTROL |= {alias: CONTROL[name] for alias, name in (ALIASES | _BY_HAND).items()}
CONTROL_NAMES = {word: name for name, word in reversed(CONTROL.items())}  # the first of each word's names
CONTROL_WORDS = FIXCON_WORDS + len(_BEYOND_FIXCON)

# The constants whose meaning is known. The others only hold their places in /FIXCON/.
UNDERSTOOD = frozenset(
    """
    TIMEO TIMEM TIMEN TIMEND OUTPUT DTIMEI DTIMEU DTIMEH DTIMEL NLOOP LOOPCT DRLXCA ARLXCA DRLXCC ARLXCC
    DTMPCA ATMPCA DTMPCC ATMPCC CSGMIN CSGMAX CSGFAC EXTLIM DAMPD DAMPA BALENG ENGBAL SENGIN TMPZRO SIGMA
    BACKUP NCOLUM
    """.split()  # noqa: SIM905
).union(ALIASES, _BEYOND_FIXCON, (name for name in FIXCON if name.endswith("TEST")))
REPORTED = ("NCSGMN", "NCSGMX", "NDTMPC", "NATMPC", "NDRLXC", "NARLXC")  # the nodes at which extremes lie

SUBMODEL_STRIDE = 10**10  # above any number within a submodel of a HEADER deck

UNLIMITED = 1e8  # the family's value for "no limit"
MARGIN = 0.95  # the family keeps this far inside a limit on the step
DEFAULTS = {
    "CSGFAC": 1.0,
    "DTIMEH": UNLIMITED,
    "DTMPCA": UNLIMITED,
    "ATMPCA": UNLIMITED,
    "SIGMA": 1.0,
    "TMPZRO": 460.0,
    "NUSER1": 901,  # unit numbers that no deck is likely to open
    "NUSER2": 902,
}


def is_integer_name(name: str) -> bool:
    """Fortran's implicit typing."""
    return "I" <= name[0] <= "N"


SchemeName = Literal["crank-nicolson", "backward", "forward", "dufort", "unknown", "steady"]
SCHEME_NAMES: dict[SchemeName, str] = {
    "crank-nicolson": "Crank–Nicolson",
    "backward": "backward Euler",
    "forward": "forward Euler",
    "dufort": "SINDA/G's variant of DuFort–Frankel",
    "unknown": "a transient whose scheme is unknown; a stable one stands in",
    "steady": "the steady state",
}


class Routine(NamedTuple):
    """A solution routine that EXECUTION may call."""

    scheme: SchemeName
    divides_step: bool = False  # its automatic step is 0.95·CSGMIN/CSGFAC, not CSGFAC·CSGMIN
    evidence: Evidence = "conv"
    controls_error: bool = False  # it chooses its own steps, whatever DTIMEI is
    is_header: bool = False  # only decks in the HEADER form may call it
    ignores_dtimei: bool = False

    def automatic_step(self, csgmin: float, csgfac: float) -> float:
        factor = csgfac or 1.0
        return csgmin * (MARGIN / factor if self.divides_step else factor)


ROUTINES = {
    "FWDBCK": Routine("crank-nicolson", evidence="run"),
    **dict.fromkeys(["CNFWBK", "FWDBKL"], Routine("crank-nicolson")),
    **dict.fromkeys(["CNBACK", "BACKWD"], Routine("backward")),
    **dict.fromkeys(["FORWRD", "CNFRDL", "SNFRDL"], Routine("forward")),
    "CNFRWD": Routine("forward", divides_step=True),
    "SNDUFR": Routine("dufort", evidence="run"),
    **dict.fromkeys(
        ["SNADE", "CNDUFR", "CNEXPN", "CNFAST", "CNQUIK", "SNFRDS", "FWDBKS", "FDBKCD", "TRSPM"],
        Routine("unknown", evidence="ours"),
    ),
    **dict.fromkeys(
        ["ATSDUF", "ATSFBK", "SNTSM", "SNTSM1", "SNTSM3", "SNTSM4"],
        Routine("unknown", evidence="ours", controls_error=True),
    ),
    "SNDSNR": Routine("steady", evidence="run"),
    **dict.fromkeys(["STDSTL", "CINDSS", "CINDSL", "CINDSM", "SNSOR", "SCROUT"], Routine("steady")),
    **dict.fromkeys(["SNSOR1", "SNHOSD", "SNHOSS", "SNSOSS", "STDSTS", "SSSPM"], Routine("steady")),
    "TRANSIENT": Routine("crank-nicolson", evidence="run", is_header=True),
    **dict.fromkeys(["STEADY", "FASTIC"], Routine("steady", evidence="run", is_header=True)),
}
BCD_ROUTINES = {name: routine for name, routine in ROUTINES.items() if not routine.is_header}
HEADER_ROUTINES = {name: ROUTINES[name] for name in ("FWDBCK", "TRANSIENT", "STEADY", "FASTIC")} | {
    "STDSTL": Routine("steady", evidence="run"),
    "FORWRD": Routine("forward", divides_step=True, evidence="run", ignores_dtimei=True),
}
