"""Tables as people really save them, and CSV that is safe to open in a spreadsheet."""

import csv
import gzip
import io
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from .errors import SlvcError
from .files import StrPath, atomic_path, decode_text, existing_file

Aliases = Mapping[str, Sequence[str]]

_SEPARATORS = ",;\t|"
_HEADER_SEARCH_ROWS = 50
_FORMULA_START = r"[=+\-@\t\r]"


def column_key(name: str) -> str:
    """A column's name without case, spaces or punctuation: 'Gaze X' and 'gaze_x' are one."""
    return re.sub(r"[\W_]+", "", name).casefold()


def read_table(path: StrPath, columns: Aliases, *, required: Sequence[str]) -> pd.DataFrame:
    """Read a table as text, indexed by the row number that an editor shows.

    `columns` maps our name for a column to its other names, best first; those found are renamed
    and the rest are kept as typed. Empty cells are "". Convert with `to_numbers`.
    """
    path = existing_file(path)
    data = path.read_bytes()
    text = decode_text(gzip.decompress(data) if data[:2] == b"\x1f\x8b" else data, path)
    lines = text[:200_000].splitlines()[:_HEADER_SEARCH_ROWS]
    for row, line in enumerate(lines):
        for separator in _SEPARATORS:
            header = _rename(next(csv.reader([line], delimiter=separator), []), columns)
            if all(name in header for name in required):
                return _read_body(text, separator, row, header)
    raise SlvcError(f"{path}: found no header row with the columns {', '.join(required)}.")


def _rename(header: list[str], columns: Aliases) -> list[str]:
    keys = [column_key(name) for name in header]
    names = [name.strip() for name in header]
    for ours, others in columns.items():
        found = [key for key in map(column_key, [ours, *others]) if key in keys]
        if found:
            names[keys.index(found[0])] = ours
    return names


def _read_body(text: str, separator: str, header_row: int, header: list[str]) -> pd.DataFrame:
    table = pd.read_csv(
        io.StringIO(text),
        sep=separator,
        skiprows=header_row,
        dtype=str,
        na_filter=False,
        skip_blank_lines=False,
        index_col=False,
    )
    table.columns = header
    table.index += header_row + 2
    table = table.apply(
        lambda cells: cells.str.strip().str.replace(f"^'({_FORMULA_START})", r"\1", regex=True)
    )
    return table[(table != "").any(axis=1)]


def to_numbers(
    table: pd.DataFrame, column: str, path: StrPath, *, allow_empty: bool = False
) -> pd.Series:
    """A text column as floats. A cell that is no number is reported with its row."""
    cells = table[column]
    numbers = pd.to_numeric(cells.str.replace(",", "."), errors="coerce").astype(float)
    bad = ~np.isfinite(numbers) & ~((cells == "") & allow_empty)
    if bad.any():
        row = bad.idxmax()
        raise SlvcError(f"{path}, row {row}: '{column}' must be a number, not '{cells[row]}'.")
    return numbers


def write_csv(table: pd.DataFrame, path: StrPath) -> Path:
    """Write UTF-8 CSV atomically. Text that a spreadsheet would run gets a leading apostrophe."""
    safe = table.rename(columns=_as_text)
    for name in safe.select_dtypes(exclude=["number", "bool"]):
        safe[name] = safe[name].map(_as_text)
    with atomic_path(path) as scratch:
        safe.to_csv(scratch, index=False, encoding="utf-8", lineterminator="\n")
    return Path(path)


def _as_text(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and re.match(_FORMULA_START, cell) else cell
