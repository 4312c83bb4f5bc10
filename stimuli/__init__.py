"""Turn camera clips into coded, measured stimuli."""

from slvc._lazy import lazy_exports

__all__, __getattr__ = lazy_exports(
    __name__,
    {
        ".detect.find": ["find_regions"],
    },
)
