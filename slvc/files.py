"""Writing files whole or not at all, and reading text however it was saved."""

import codecs
import hashlib
import json
import os
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .errors import SlvcError, warn

StrPath = str | os.PathLike[str]

_RESERVED_ON_WINDOWS = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)
_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),  # begins with UTF-16's mark, so it comes first
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


@contextmanager
def atomic_path(path: StrPath) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which replaces `path` if the block ends well."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".part-{secrets.token_hex(4)}{path.suffix}")
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: StrPath, text: str) -> None:
    with atomic_path(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


def write_json(path: StrPath, value: Any) -> None:
    write_text(path, json.dumps(value, indent=2, ensure_ascii=False, allow_nan=False) + "\n")


def existing_file(path: StrPath) -> Path:
    path = Path(path)
    if path.is_dir():
        raise SlvcError(f"{path}: this is a folder. Name a file.")
    if not path.exists():
        raise SlvcError(f"{path}: no such file. Check the name and the folder.")
    return path


def decode_text(data: bytes, path: StrPath) -> str:
    """Decode by byte-order mark, else as UTF-16 or UTF-8, else (with a warning) Windows-1252."""
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), "utf-8")
    head = data[:4096]
    if encoding == "utf-8" and head.count(0) > len(head) // 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = _not_quite_utf8(data, path) if encoding == "utf-8" and 0 not in data else "\0"
    if "\0" in text:
        raise SlvcError(f"{path}: this is not a text file, or it is damaged. Save it as UTF-8.")
    return text


def _not_quite_utf8(data: bytes, path: StrPath) -> str:
    """One stray byte must not garble every accent in a file that is otherwise UTF-8."""
    text = data.decode("utf-8", errors="surrogateescape")
    stray = len(text) - len(text.encode("utf-8", errors="ignore").decode())
    accented = len(text) - len(text.encode("ascii", errors="ignore")) - stray
    if accented >= 2 * stray:
        line = re.split("[\udc80-\udcff]", text, maxsplit=1)[0].count("\n") + 1
        warn(f"{path}, line {line}: a letter is not UTF-8, so it was read as Windows-1252.")
        return text.translate(
            {0xDC00 + n: bytes([n]).decode("cp1252", errors="replace") for n in range(128, 256)}
        )
    warn(
        f"{path}: not UTF-8, so it was read as Windows-1252. If accented or non-Latin "
        "letters come out wrong, save it as UTF-8."
    )
    return data.decode("cp1252", errors="replace")


def read_text(path: StrPath) -> str:
    return decode_text(existing_file(path).read_bytes(), path)


def read_json(path: StrPath) -> Any:
    try:
        return json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise SlvcError(f"{path}, line {error.lineno}: not valid JSON ({error.msg}).") from None


def sha256_of(path: StrPath) -> str:
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def check_format(found: object, newest_known: int, path: StrPath) -> None:
    """Refuse a stored file whose format version this release cannot read."""
    if not str(found).isdecimal() or int(str(found)) < 1:
        raise SlvcError(f"{path}: 'format' must be a version number such as 1, not {found!r}.")
    if int(str(found)) > newest_known:
        raise SlvcError(
            f"{path}: this is format {found}, and this slvc reads up to format {newest_known}. "
            "Upgrade slvc."
        )


def is_plain_name(name: str) -> bool:
    """Whether `name` is safe as one file or folder name on Windows, macOS and Linux."""
    return (
        re.fullmatch(r"\w([\w .+-]{0,62}[\w+-])?", name) is not None
        and _RESERVED_ON_WINDOWS.fullmatch(name) is None
    )


def file_stem(text: str) -> str:
    """A safe file name for any text. Texts that had to be changed stay apart through a hash."""
    if is_plain_name(text):
        return text
    kept = re.sub(r"[^\w-]+", "_", text).strip("_-")[:48] or "name"
    return f"{kept}-{hashlib.sha256(text.encode()).hexdigest()[:8]}"
