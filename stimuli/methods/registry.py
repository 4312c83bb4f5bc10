"""The built-in methods by name. A method's module loads only when it is asked for."""

from importlib import import_module

from slvc.errors import SlvcError, suggest

from .base import BaseMethod

BUILT_IN = {
    "uniform": "uniform:Uniform",
    "foveated": "foveated:Foveated",
    "open-signed": "open_signed:OpenSigned",
    "audio-visual": "audio_visual:AudioVisual",
    "intelligibility": "intelligibility:Intelligibility",
    "roi": "roi:Roi",
    "gaze": "gaze:Gaze",
    "file": "file:File",
}


def method_class(name: str) -> type[BaseMethod]:
    if name not in BUILT_IN:
        raise SlvcError(f"unknown method '{name}'. {suggest(name, BUILT_IN)}")
    module, _, class_name = BUILT_IN[name].partition(":")
    return getattr(import_module(f".{module}", __package__), class_name)
