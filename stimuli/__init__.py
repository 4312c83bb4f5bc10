"""Turn camera clips into coded, measured stimuli."""

from slvc._lazy import lazy_exports

__all__, __getattr__ = lazy_exports(
    __name__,
    {
        ".builder.study": ["build_study"],
        ".clip": ["Clip"],
        ".methods.base": ["Method"],
        ".methods.file": ["File"],
        ".methods.foveated": ["Foveated"],
        ".methods.intelligibility": ["Intelligibility"],
        ".methods.uniform": ["Uniform"],
        ".stimulus": ["encode_clip"],
        ".detect.find": ["find_regions"],
    },
)
