"""The flags that `slvc gaze` and `slvc rri` share, as `read_gaze` takes them."""

import re
from typing import Any

from ..errors import SlvcError


def reading_options(
    screen_px: str | None, screen_cm: str | None, column: list[str] | None
) -> dict[str, Any]:
    size_px = _size(screen_px, "--screen-px", "1024x768")
    return {
        "screen_px": size_px and (round(size_px[0]), round(size_px[1])),
        "screen_cm": _size(screen_cm, "--screen-cm", "38x30"),
        "columns": named_values(column, "--column", "x=GazeH"),
    }


def named_values(words: list[str] | None, flag: str, example: str) -> dict[str, str]:
    for word in words or []:
        if "=" not in word[1:]:
            raise SlvcError(f"{flag} is '{word}'. Give it as in {flag} {example}.")
    return dict(word.split("=", 1) for word in words or [])


def _size(text: str | None, flag: str, example: str) -> tuple[float, float] | None:
    if text is None:
        return None
    found = re.fullmatch(r"\s*(\d+\.?\d*)\s*[xX×]\s*(\d+\.?\d*)\s*", text.replace(",", "."))
    if not found:
        raise SlvcError(f"{flag} is '{text}'. Give the width and height, as in {example}.")
    return float(found[1]), float(found[2])
