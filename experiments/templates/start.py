"""Filling a template with a researcher's clips."""

import json
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from slvc.errors import SlvcError, suggest
from slvc.files import StrPath, atomic_path, existing_file, file_stem, sha256_of, write_text
from slvc.progress import Progress, no_progress
from slvc.study.file import FILE_NAME, FORMAT
from slvc.study.material import Source
from slvc.study.section import validate

TEMPLATES = [
    "foveation",
    "roi",
    "open-signed",
    "audio-visual",
    "intelligibility",
    "gaze-study",
    "codec-test",
]


def init_study(
    folder: StrPath,
    clips: Sequence[StrPath | Mapping[str, Any]],
    *,
    template: str = "foveation",
    coded: Sequence[StrPath] = (),
    progress: Progress = no_progress,
) -> Path:
    """Copy clips into a new study folder and write its study.toml, whose path is returned.

    A clip is a path, or the keys of a [[source]] table. `coded` are clips coded elsewhere, for the
    template "codec-test": story_hevc.mp4 becomes the condition "hevc" of the clip story.mp4.
    """
    folder = Path(folder)
    check_new_study(folder, template)
    if not clips:
        raise SlvcError(f"{folder}: a study needs at least one clip. Name it after the folder.")
    if coded and template != "codec-test":
        raise SlvcError("Clips coded elsewhere go with the template codec-test. Choose that one.")
    sources, copies = _sources(clips, folder)
    if template == "open-signed" and any("inset" not in source for source in sources):
        raise SlvcError(
            "The template open-signed needs a programme clip to put beside the signer "
            "(--programme FILE), or the box of a finished broadcast's inset (--inset L,T,R,B)."
        )
    coded_paths, coded_copies = _coded_conditions(coded, [source["name"] for source in sources])
    copies |= coded_copies
    _copy_in(copies, folder, progress)
    write_text(folder / FILE_NAME, _render(template, sources=sources, coded=coded_paths))
    return folder / FILE_NAME


def check_new_study(folder: Path, template: str) -> None:
    if template not in TEMPLATES:
        raise SlvcError(f"There is no template '{template}'. {suggest(template, TEMPLATES)}")
    if folder.is_file():
        raise SlvcError(f"{folder}: this is a file. Name the new study's folder, then the clips.")
    if (folder / FILE_NAME).exists():
        raise SlvcError(f"{folder}: this is a study already. Edit it, or name another folder.")


def _sources(
    clips: Sequence[StrPath | Mapping[str, Any]], folder: Path
) -> tuple[list[dict[str, Any]], dict[str, Path]]:
    """The [[source]] tables, and the file to copy to each path that they name."""
    sources: dict[str, dict[str, Any]] = {}
    copies: dict[str, Path] = {}
    for clip in clips:
        given = dict(clip) if isinstance(clip, Mapping) else {"path": clip}
        files = {key: existing_file(given[key]) for key in ("path", "regions") if key in given}
        source = validate(Source, given | {k: f.name for k, f in files.items()}, str(folder))
        if files["path"].resolve() in copies.values():
            raise SlvcError(f"{files['path']}: this clip is named twice. Name it once.")
        name, count = source.label, 1
        while name.casefold() in sources:  # take1/story.mp4 and take2/story.mp4
            count += 1
            name = f"{source.label}-{count}"
        table = {"name": name} | source.model_dump(exclude_unset=True, exclude={"name"})
        for key, file in files.items():
            suffix = file.suffix if key == "path" else f".regions{file.suffix}"
            table[key] = f"clips/{file_stem(name)}{suffix}"
            if file.resolve().is_relative_to(folder.resolve()):
                table[key] = file.resolve().relative_to(folder.resolve()).as_posix()
            copies[table[key]] = file.resolve()
        sources[name.casefold()] = table
    return list(sources.values()), copies


def _coded_conditions(
    coded: Sequence[StrPath], names: list[str]
) -> tuple[dict[str, str], dict[str, Path]]:
    """The `path` option of each condition, and the file to copy to each place."""
    paths: dict[str, str] = {}
    copies: dict[str, Path] = {}
    for file in map(existing_file, coded):
        owner = max((name for name in names if file.stem.startswith(name)), key=len, default=None)
        if owner is None and len(names) > 1:
            raise SlvcError(f"{file}: its name must begin with its clip's: {', '.join(names)}.")
        condition = file.stem.removeprefix(owner or "").strip("_-. ") or file.resolve().parent.name
        pattern = paths.setdefault(
            condition, f"coded/{file_stem(condition)}/{{source}}{file.suffix}"
        )
        place = pattern.replace("{source}", owner or names[0])
        if place in copies or not pattern.endswith(file.suffix):
            raise SlvcError(
                f"{file}: the condition '{condition}' takes one file for each clip, all with the "
                "same ending. Rename this one."
            )
        copies[place] = file.resolve()
    for condition, pattern in paths.items():
        for name in names:
            if pattern.replace("{source}", name) not in copies:
                raise SlvcError(f"The clip '{name}' has no coded file {name}_{condition}. Add it.")
    return paths, copies


def _copy_in(copies: dict[str, Path], folder: Path, progress: Progress) -> None:
    for place, file in copies.items():
        if (folder / place).exists() and sha256_of(folder / place) != sha256_of(file):
            raise SlvcError(f"{folder / place}: another file has this name. Move it away first.")
    for done, (place, file) in enumerate(copies.items(), start=1):
        if not (folder / place).exists():
            with atomic_path(folder / place) as scratch:
                shutil.copyfile(file, scratch)
        progress("Copying clips", done, len(copies))


def _render(template: str, **values: Any) -> str:
    environment = Environment(
        loader=PackageLoader(__package__, "."),
        undefined=StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    # JSON's strings, numbers and lists are TOML's too.
    environment.filters["toml"] = lambda value: json.dumps(value, ensure_ascii=False)
    return environment.get_template(f"{template}.toml.jinja").render(format=FORMAT, **values)
