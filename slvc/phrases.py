"""Lists, counts and p values as they stand in a message or a report."""

import math
from collections.abc import Iterable


def named(names: Iterable[object], most: int = 4) -> str:
    """Names for a sentence: "a, b and c", or "a, b, c, d and 12 more"."""
    texts = [str(name) for name in names]
    if len(texts) > most + 1:
        texts = [*texts[:most], f"{len(texts) - most:,} more"]
    return " and ".join(filter(None, [", ".join(texts[:-1]), *texts[-1:]]))


def some_of(clauses: Iterable[str], most: int = 5) -> str:
    """The first few, parted by semicolons, and how many more there are."""
    listed = list(clauses)
    more = len(listed) - most
    return "; ".join(listed[:most]) + (f"; and {more} more" if more > 0 else "")


def counted(count: int, noun: str) -> str:
    """A count with its noun: "1 vote", "2 votes", "3 stimuli"."""
    plural = noun.replace("stimulus", "stimuli") if "stimulus" in noun else f"{noun}s"
    return f"{count:,} {noun if count == 1 else plural}"


def p_text(p: float) -> str:
    return "–" if math.isnan(p) else "< 0.001" if p < 0.001 else f"{p:.3f}"
