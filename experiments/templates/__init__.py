"""Starting a study: a folder with its clips and a commented study.toml."""

from .start import TEMPLATES, init_study

__all__ = ["TEMPLATES", "init_study"]
