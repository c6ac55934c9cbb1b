"""The HEADER dialect as tables: its blocks, card options and control constants."""

from string import ascii_uppercase
from typing import Literal

Owner = Literal["none", "submodel", "either"]  # what follows a block's name: "either" may be GLOBAL

# What a block's name starts with, blanks apart; the name that we know it by; and whose it is.
BLOCKS: dict[str, tuple[str, Owner]] = {
    "OPTION": ("OPTIONS", "none"),
    "NODE": ("NODE DATA", "submodel"),
    "CONDUCTOR": ("CONDUCTOR DATA", "submodel"),
    "SOURCE": ("SOURCE DATA", "submodel"),
    "ARRAY": ("ARRAY DATA", "submodel"),
    "TARRAY": ("TARRAY DATA", "submodel"),
    "CARRAY": ("CARRAY DATA", "submodel"),
    "CONTROL": ("CONTROL DATA", "either"),
    "USER": ("USER DATA", "either"),
    "REGISTER": ("REGISTER DATA", "none"),
    "SOLVER": ("SOLVER", "none"),
    "OPERATION": ("OPERATIONS", "none"),
    "VARIABLES0": ("VARIABLES 0", "either"),
    "VARIABLES1": ("VARIABLES 1", "either"),
    "VARIABLES2": ("VARIABLES 2", "either"),
    "OUTPUT": ("OUTPUT CALLS", "either"),
    "SUBROUTINE": ("SUBROUTINE", "none"),
}
LOGIC_BLOCKS = ("OPERATIONS", "VARIABLES 0", "VARIABLES 1", "VARIABLES 2", "OUTPUT CALLS", "SUBROUTINE")
FLUID, OPTIMISER, RESTARTS = "fluid submodels", "the optimiser", "restarts"
REFUSED_BLOCKS = {
    **dict.fromkeys(["FLOW", "FPROP", "FLOGIC"], FLUID),
    **dict.fromkeys(
        ["DESIGN", "CONSTRAINT", "PROCEDURE", "SOLOGIC", "SOLOUTPUT", "RANDOM", "REL"], OPTIMISER
    ),
}
IDLE_OPTIONS = ("OUTPUT", "SAVE", "MLINE", "MIXARRAY", "QMAP", "NOLIST", "DIRECTORIES", "RSO")

# Each converts a starting temperature t to scale·t + shift.
CONVERSIONS = {
    "CTF": (1.8, 32.0),
    "CTK": (1.0, 273.15),
    "FTC": (1 / 1.8, -32 / 1.8),
    "FTK": (1 / 1.8, 459.67 / 1.8),
    "FTR": (1.0, 459.67),
    "KTC": (1.0, -273.15),
    "KTF": (1.8, -459.67),
    "RTF": (1.0, -459.67),
}

# The fields of each option. A is an array, and B an array or a number; n, g, a, b, k and d… are whole.
_ONE, _TWO, _FOUR, _CYCLE = "A,F", "B1,F1,B2,F2", "w,x,y,z", "phase,period"
_NODES, _CONDUCTORS = "n,k,d", "g,k,dg,a,da,b,db"
GENERATED = {"GEN": "", "SIM": "SIV", "SPM": "SPV", "DIM": "DIV", "DPM": "DPV", "PIM": "PIV"}
SHAPES: dict[str, dict[str, tuple[str, ...]]] = {
    "NODE DATA": {
        "": ("n,T,C",),
        "CAL": (f"n,T,{_FOUR}",),
        "GEN": (f"{_NODES},T,C", f"{_NODES},T,{_FOUR}"),
        **dict.fromkeys(["SIV", "SPV", "BIV"], (f"n,T,{_ONE}",)),
        **dict.fromkeys(["DIV", "DPV"], (f"n,T,{_TWO}",)),
        **dict.fromkeys(["SIM", "SPM"], (f"{_NODES},T,{_ONE}",)),
        **dict.fromkeys(["DIM", "DPM"], (f"{_NODES},T,{_TWO}",)),
        "FAC": ("x",),
    },
    "CONDUCTOR DATA": {
        "": ("g,a,b,...,G",),
        "CAL": (f"g,a,b,...,{_FOUR}",),
        "GEN": (f"{_CONDUCTORS},G", f"{_CONDUCTORS},{_FOUR}"),
        **dict.fromkeys(["SIV", "SPV", "BIV"], (f"g,a,b,{_ONE}",)),
        **dict.fromkeys(["DIV", "DPV", "PIV"], (f"g,a,b,{_TWO}",)),
        **dict.fromkeys(["SIM", "SPM"], (f"{_CONDUCTORS},{_ONE}",)),
        **dict.fromkeys(["DIM", "DPM", "PIM"], (f"{_CONDUCTORS},{_TWO}",)),
        "TVS": ("g,a,b,At,Ay,F",),
        "PER": (f"g,a,b,At,Ay,F,{_CYCLE}",),
        "FAC": ("x",),
    },
    "SOURCE DATA": {
        "": ("n,Q",),
        "GEN": (f"{_NODES},Q",),
        **dict.fromkeys(["SIV", "SIT"], (f"n,{_ONE}",)),
        **dict.fromkeys(["DIT", "DTV"], (f"n,{_TWO}",)),
        "TVS": ("n,At,Ay,F",),
        "TVD": ("n,At1,Ay1,F1,At2,Ay2,F2",),
        "CYC": (f"n,{_ONE},{_CYCLE}",),
        "PER": (f"n,At,Ay,F,{_CYCLE}",),
    },
}

# Above a deck's own numbers lie those of TARRAY's arrays, and then those that the reader makes.
LARGEST_NUMBER = 999_999_999
TIME_ARRAYS, OWN_NUMBERS = 1_000_000_000, 2_000_000_000

# The control constants that share a word with the BCD form's, each with its name there.
SHARED_CONTROLS = {
    **{
        name: name
        for name in """
        TIMEO TIMEM TIMEN TIMEND SIGMA LOOPCT OUTPUT DTIMEI DTIMEH DTIMEL DTIMEU CSGFAC DTMPCA ATMPCA DRLXCA
        ARLXCA EXTLIM BACKUP DRLXCC ARLXCC DTMPCC ATMPCC CSGMIN CSGMAX NCSGMN NUSER1 NUSER2
        """.split()  # noqa: SIM905
    },
    **{f"{letter}TEST": f"{letter}TEST" for letter in ascii_uppercase},
    "ABSZRO": "TMPZRO",
    "NLOOPS": "NLOOP",
    "ESUMIS": "SENGIN",
    "EBALSC": "ENGBAL",
    "NDRLXN": "NDRLXC",
    "NARLXN": "NARLXC",
    "NDTMPN": "NDTMPC",
    "NATMPN": "NATMPC",
    "NCGMAN": "NCSGMX",
}
# They steer only the original's iterations or its fluid submodels.
IDLE_CONTROLS = """
    NLOOPT EBALSA EBALNA ITERXT ITHOLD ITEROT MATMET FBEBALA SPARSEG PATMOS DTSIZF DTTUBF DTMAXF DTMINF OUTPTF
    OPITRF RERRF REBALF ITHLDF ITROTF RSSIZF RSTUBF RSMAXF FRAVER RMSPLT RMFRAC RMRATE ACCELX ACCELY ACCELZ
    NVARB1 NSOLOR METAMG AMGERR
""".split()  # noqa: SIM905
OWN_CONTROLS = (
    *("DTIMES", "NSOL", "OPEITR", "ESUMOS", "EBALNC", "NEBALN", "NNOD", "NMACT", "NOUT"),
    *(f"{letter}__TD" for letter in ascii_uppercase),
    *IDLE_CONTROLS,
)
INTEGER_CONTROLS = ("OPEITR", "OPITRF")  # and those that start with I to N
DEFAULTS = {
    "ABSZRO": -459.67,
    "SIGMA": 1.0,
    "CSGFAC": 0.0,
    **dict.fromkeys(["DTIMEH", "DTMPCA", "ATMPCA"], 1e30),
    **dict.fromkeys(["DRLXCA", "ARLXCA", "EBALSA"], 0.01),
    "EXTLIM": 50.0,
    "ITERXT": 3.0,
    "ITHOLD": 10.0,
    "NLOOPT": 100.0,
    "NOUT": 6.0,
    "NUSER1": 901.0,
    "NUSER2": 902.0,
}
UNITS = {"SI": -273.15, "ENG": -459.67}  # ABSZRO for each value of UID

# All submodels take one step, so of their values for these the strictest holds. LEAST passes over zeros.
STRICTEST = {
    **dict.fromkeys(["OUTPUT", "DTIMEI", "DTIMEH", "DTMPCA", "ATMPCA"], "LEAST"),
    **dict.fromkeys(["DTIMEL", "CSGFAC", "OPEITR"], "MAX"),
}
NSOL = {"STEADY": 0, "FASTIC": 0, "STDSTL": 1, "FWDBCK": 2, "TRANSIENT": 2, "FORWRD": 3}
