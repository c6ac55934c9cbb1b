"""The sheets of an Excel workbook, as rows of text."""

import io
import warnings
from datetime import datetime, time, timedelta
from zipfile import ZipFile

from mitaspy.diagnostics import DeckError, Span, error
from mitaspy.tools.tables.table import Row

_LARGEST = 1 << 30  # bytes, unpacked
_SAVE_AS = "save it as .xlsx or as CSV"


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_sheets(name: str, data: bytes) -> dict[str, list[Row]]:
    """Each visible sheet by its title, with the one that was open first. A formula gives its saved value."""
    try:
        import openpyxl
    except ImportError:
        help = "pip install 'mitaspy[excel]', or save the sheet as CSV"
        raise DeckError(error("bad-table", "reading a workbook needs openpyxl", Span(name), help)) from None
    try:
        if sum(member.file_size for member in ZipFile(io.BytesIO(data)).infolist()) > _LARGEST:
            raise ValueError("it unpacks to more than 1 GB")
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that it does not keep
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = {}
            for sheet in sorted(book.worksheets, key=lambda sheet: sheet is not book.active):
                if sheet.sheet_state == "visible":
                    sheet.reset_dimensions()  # some programs record them wrongly
                    rows = enumerate(([*map(_text, row)] for row in sheet.iter_rows(values_only=True)), 1)
                    sheets[sheet.title] = [Row(n, ", ".join(cells), cells) for n, cells in rows if any(cells)]
            return sheets
    except Exception as cause:  # a damaged file raises whatever the zip and XML readers do
        message = f"{name} cannot be read as an .xlsx workbook: {cause}"
        raise DeckError(error("bad-table", message, Span(name), _SAVE_AS)) from None


def _text(value: object) -> str:
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 6), 60)
        return f"{int(minutes // 60)}:{int(minutes % 60):02}:{seconds:09.6f}"
    if isinstance(value, datetime | time):
        return value.isoformat()
    return "" if value is None else " ".join(str(value).replace("−", "-").split())
