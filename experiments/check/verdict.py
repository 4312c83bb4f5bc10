"""What one check finds."""

from typing import Literal, NamedTuple


class Verdict(NamedTuple):
    check: str
    status: Literal["ok", "warning", "problem"]
    detail: str


def verdict(check: str, facts: str, doubt: str = "") -> Verdict:
    """The facts, and a warning if there is a doubt about them."""
    return Verdict(check, "warning" if doubt else "ok", f"{facts} {doubt}".strip())
