"""Text in any script, wrapped and shrunk to fit.

Matplotlib draws it, because its wheel shapes Arabic and Indic scripts, orders right-to-left text
and falls back from font to font on every platform. PsychoPy's and Pillow's do not.
"""

import unicodedata
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib import font_manager, ft2font
from PIL import Image

SMALLEST_PX = 11
_LINE_SPACING = 1.4
_PARAGRAPH_GAP = 0.3  # of a line
_BASE_FONT = str(Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf"))
_PREFERRED_FONTS = ("Noto Sans", "Segoe UI", "Nirmala", "Microsoft", "Yu Gothic", "Malgun")
_RIGHT_TO_LEFT_MARK = "\u200f"


class _Line(NamedTuple):
    text: str
    right_to_left: bool
    row: float


@lru_cache(maxsize=128)
def text_mask(
    text: str, size_px: int, width: int, height: int, *, flush: bool = False
) -> Image.Image:
    """`text` as a mask no larger than `width` by `height`, at `size_px` or as near as fits.

    A line or two are centred unless `flush`. More start at the side where their script begins.
    """
    font = font_manager.get_font(_fonts_for(text))
    while True:
        font.set_size(size_px, 72)
        lines = _lines(text, font, width)
        if (
            not lines
            or (lines[-1].row + 1) * size_px * _LINE_SPACING <= height
            or size_px <= SMALLEST_PX
        ):
            break
        size_px = max(SMALLEST_PX, int(size_px * 0.92))
    mask = _draw(lines, font, size_px, centred=len(lines) <= 2 and not flush)
    mask.thumbnail(
        (max(width, 1), max(height, 1)), Image.Resampling.LANCZOS
    )  # never cut a word off
    return mask


def fitting_size(texts: Iterable[str], size_px: int, width: int) -> int:
    """The largest size up to `size_px` at which no word of `texts` need be broken."""
    for text in texts:
        font = font_manager.get_font(_fonts_for(text))
        font.set_size(size_px, 72)
        widest = max((_width(piece, font) for piece in _pieces(text)), default=0)
        if widest > width:
            size_px = max(SMALLEST_PX, int(size_px * width / widest) - 1)
    return size_px


def lack_of_fonts(texts: Iterable[str]) -> str:
    """A warning that names the characters which no font on this machine has; "" if none."""
    missing = sorted(c for c in _visible("".join(texts)) if _font_with(c) is None)
    codes = ", ".join(f"U+{ord(letter):04X}" for letter in missing[:5])
    return codes and (
        f"No font on this machine has {len(missing)} of the study's characters ({codes}), so they "
        "show as boxes. Install a font for their script, such as Noto Sans."
    )


def _visible(text: str) -> set[str]:
    return {c for c in text if unicodedata.category(c)[0] not in "CZ" and not _is_selector(c)}


def _is_selector(letter: str) -> bool:
    return "\ufe00" <= letter <= "\ufe0f"


def _fonts_for(text: str) -> list[Any]:
    found = [_font_with(letter) for letter in sorted(_visible(text))]
    return list(dict.fromkeys([_BASE_FONT, *filter(None, found)]))


_found_fonts: list[Any] = [_BASE_FONT]


@cache
def _font_with(letter: str) -> Any:
    """A font that has `letter`. Those in use come first, so that a word keeps to one font."""
    for path in _found_fonts:
        if font_manager.get_font(path).get_char_index(ord(letter)):
            return path
    return _search(letter, font_manager.fontManager.ttflist) or _search(letter, _fonts_now())


@cache
def _fonts_now() -> list[font_manager.FontEntry]:
    """Matplotlib's own list is from its first run, and lacks the fonts installed since."""
    return font_manager.FontManager().ttflist


def _search(letter: str, fonts: list[font_manager.FontEntry]) -> Any:
    for entry in sorted(fonts, key=_plainest_first):
        try:
            font = ft2font.FT2Font(entry.fname, face_index=entry.index)
        except (OSError, RuntimeError):  # removed since Matplotlib listed it
            continue
        if font.get_char_index(ord(letter)) and "Last Resort" not in entry.name:
            _found_fonts.append(font_manager.FontPath(entry.fname, entry.index))
            return _found_fonts[-1]
    return None


def _plainest_first(entry: font_manager.FontEntry) -> tuple[bool, bool, bool, str]:
    regular = entry.style == "normal" and entry.weight in (400, "normal", "regular")
    return (
        not regular,
        not entry.name.startswith(_PREFERRED_FONTS),
        "Mono" in entry.name,
        entry.name,
    )


def _pieces(paragraph: str) -> Iterator[str]:
    """Split where a line may break: after a space, and around Chinese and Japanese characters."""
    piece = ""
    for letter in paragraph:
        closes = unicodedata.category(letter) in ("Po", "Pe", "Pf", "Zs", "Mn", "Mc", "Lm")
        opened = piece and unicodedata.category(piece[-1]) in ("Ps", "Pi")
        beside_wide = piece and (_is_wide(piece[-1]) or _is_wide(letter))
        if piece.endswith(" ") or (beside_wide and not closes and not opened):
            yield piece
            piece = ""
        piece += letter
    yield piece


def _is_wide(letter: str) -> bool:
    is_hangul = "\uac00" <= letter <= "\ud7af"  # wide, but written with spaces
    return unicodedata.east_asian_width(letter) in "WF" and not is_hangul


def _lines(text: str, font: ft2font.FT2Font, width: int) -> list[_Line]:
    lines, row = [], 0.0
    for paragraph in filter(str.strip, text.splitlines()):
        directions = (unicodedata.bidirectional(letter) for letter in paragraph)
        right_to_left = next((d for d in directions if d in ("L", "R", "AL")), "L") != "L"
        for line in _wrap(paragraph, font, width):
            lines.append(_Line(line, right_to_left, row))
            row += 1
        row += _PARAGRAPH_GAP
    return lines


def _wrap(paragraph: str, font: ft2font.FT2Font, width: int) -> list[str]:
    lines = [""]
    for piece in _pieces(paragraph.expandtabs(4)):
        for part in [piece] if _width(piece, font) <= width else _clusters(piece):
            if lines[-1] and _width(lines[-1] + part, font) > width:
                lines.append("")
            lines[-1] += part
    return [line.strip() for line in lines if line.strip()]


def _clusters(word: str) -> list[str]:
    """Letters with their marks: where a word wider than the line may be broken."""
    clusters = [""]
    for letter in word:
        if unicodedata.category(letter)[0] != "M":
            clusters.append("")
        clusters[-1] += letter
    return clusters


def _width(text: str, font: ft2font.FT2Font) -> float:
    font.set_text(text.strip())
    return font.get_width_height()[0] / 64


def _draw(lines: list[_Line], font: ft2font.FT2Font, size_px: int, *, centred: bool) -> Image.Image:
    pitch = size_px * _LINE_SPACING
    drawn = []
    for line in lines:
        font.set_text(_RIGHT_TO_LEFT_MARK * line.right_to_left + line.text)
        font.draw_glyphs_to_bitmap()
        ink = Image.fromarray(np.array(font.get_image()))
        baseline = line.row * pitch + 1.05 * size_px
        drawn.append((ink, round(baseline + font.get_descent() / 64) - ink.height + 1, line))
    width = max((ink.width for ink, _, _ in drawn), default=1)
    # Stacked marks may reach beyond the first and the last line.
    above = max([0, *(-top for _, top, _ in drawn)])
    height = max(
        [1, *(max(top + ink.height, int((line.row + 1) * pitch)) for ink, top, line in drawn)]
    )
    mask = Image.new("L", (width, above + height))
    for ink, top, line in drawn:
        spare = width - ink.width
        left = spare // 2 if centred else spare * line.right_to_left
        mask.paste(255, (left, above + top), ink)
    return mask
