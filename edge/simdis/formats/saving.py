"""What every writer shares: safe names, spreadsheet cells, and replacing a file in one step."""

import csv
import io
import os
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from simdis.errors import SimdisError

Cell = str | float | None

_FORMULA = re.compile(r"'*(?:[\t\r\n]|\s*[=+\-@\uff1d\uff0b\uff0d\uff20])")
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)
_NAME_BYTES = 120  # leaves room for a date and a suffix within every file system's 255


def safe_file_name(text: str) -> str:
    """A name that stays inside its folder on Linux, macOS and Windows. Letters are kept."""
    name = re.sub(r"[^\w.+-]+", "_", unicodedata.normalize("NFC", text))
    name = re.sub(r"\.{2,}", "_", name).strip("._+-")
    name = name.encode()[:_NAME_BYTES].decode(errors="ignore").rstrip(".")
    return f"_{name}" if _WINDOWS_DEVICE.match(name) else name or "unnamed"


def guard_cell(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguard_cell(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def csv_text(rows: Iterable[Iterable[Cell]]) -> str:
    """Numbers stay numbers, None is an empty cell, and text stays text."""
    return "".join(map(_csv_line, rows))


def _csv_line(row: Iterable[Cell]) -> str:
    line = io.StringIO()
    # The writer quotes a cell with any character of its line end, so it is given both.
    csv.writer(line).writerow(guard_cell(c) if isinstance(c, str) else c for c in row)
    return line.getvalue().removesuffix("\r\n") + "\n"


def save(content: str | bytes, path: str | Path) -> None:
    """Write a file whole or not at all: a failure leaves an existing file as it was."""
    data = content.encode(errors="replace") if isinstance(content, str) else content
    target = Path(os.path.realpath(path))
    draft = target.parent / f".simdis-{os.urandom(6).hex()}.tmp"
    try:
        if Path(path).exists() and not Path(path).is_file():
            Path(path).write_bytes(data)  # a pipe or a device must not be replaced
            return
        try:
            with draft.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise SimdisError(f"{path} cannot be written: {error.strerror or error}.") from None
