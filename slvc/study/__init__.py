"""study.toml: the one file that says what a study builds, shows and concludes."""

from .file import Study, load_study

__all__ = ["Study", "load_study"]
