"""Turn votes and gaze into scores, region importance and a report."""

from slvc._lazy import lazy_exports

__all__, __getattr__ = lazy_exports(
    __name__,
    {},
)
