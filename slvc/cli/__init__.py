"""The `slvc` command. Each command is a thin call to a public function of one part."""

from .app import main

__all__ = ["main"]
