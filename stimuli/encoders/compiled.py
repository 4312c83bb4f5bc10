"""Compiling the macroblock loops with numba, and caching the result safely."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import event
from numba.extending import register_jitable

from slvc.errors import warn

Function = TypeVar("Function", bound=Callable[..., Any])

# Compiled code allocates nothing, so it can do without reference counts, which are slow.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def compiled(function: Function) -> Function:
    """Mark a function that compiled code calls. Unlike `njit`, constants do not multiply it."""
    return register_jitable(**_OPTIONS)(function)


def entry_point(function: Function) -> Function:
    """Compile a function that Python calls, with all that it calls, and cache it on disk.

    numba would notice a change only in the function's own file. It names the cache after the
    function, so the name is given a digest of every file in that folder and of the shared ones.
    """
    sources = sorted(Path(function.__code__.co_filename).parent.glob("*.py"))
    sources += [Path(__file__), Path(__file__).with_name("bits.py")]
    digest = hashlib.sha256(b"".join(file.read_bytes() for file in sources)).hexdigest()
    function.__qualname__ += f"_{digest[:12]}"
    return numba.njit(cache=True, **_OPTIONS)(function)


def announcing_compilation(function: Function) -> Function:
    """Explain the wait, if a call to this entry point finds nothing in the cache."""

    class Notice(event.Listener):
        def on_start(self, started: event.Event) -> None:
            if started.data["dispatcher"] is function:
                warn("Compiling the reference encoder. This takes about a minute, and only once.")

        def on_end(self, ended: event.Event) -> None:
            pass

    event.register("numba:compile", Notice())
    return function
