"""session.json: making it, adding a run to it, and naming what has changed since."""

import platform
import uuid
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import datetime
from functools import cache
from importlib import metadata
from typing import Any

from slvc import __version__
from slvc.geometry import Screen
from slvc.session_files import PlannedTrial, Record, Run, StoredStimulus
from slvc.study import Study
from slvc.study.section import validate

from .design import Trial, plan_trials
from .protocols import protocol_for
from .stage import Stage, Stimulus

_LIBRARIES = ["av", "numpy", "psychopy-lib", "sounddevice", "sr-research-pylink"]


def new_record(
    study: Study,
    stimuli: Mapping[str, Stimulus],
    screen: Screen,
    *,
    series: int,
    turn: int,
    **facts: Any,
) -> Record:
    """Plan a session. `facts` are the record's `participant`, `simulated`, `tracker` and others."""
    scale = protocol_for(study.test).scale
    return Record(
        **{"id": uuid.uuid4().hex, **facts},
        method=study.test.method,
        scale=(scale.low, scale.high) if scale else None,
        screen=screen,
        series=series,
        turn=turn,
        settings=_settings_of(study),
        stimuli={
            name: StoredStimulus(
                source=s.source, condition=s.condition, is_reference=s.is_reference, sha256=s.sha256
            )
            for name, s in stimuli.items()
        },
        order=[
            PlannedTrial(
                trial=trial.number,
                kind=trial.kind,
                sitting=trial.sitting,
                repeat=trial.repeat,
                stimuli=[stimulus.name for stimulus in trial.shown],
            )
            for trial in plan_trials(study, stimuli, series=series, turn=turn)
        ],
    )


def planned_trials(record: Record, stimuli: Mapping[str, Stimulus]) -> list[Trial]:
    """The stored order rules, so a new release of slvc cannot reorder a session under way."""
    return [
        Trial(p.kind, tuple(stimuli[name] for name in p.stimuli), p.repeat, p.sitting, p.trial)
        for p in record.order
    ]


def new_run(stage: Stage, tracker: str, first_trial: int) -> Run:
    return Run(
        started=datetime.now().astimezone().isoformat(timespec="seconds"),
        machine=platform.node(),
        first_trial=first_trial,
        tracker=tracker,
        stage={**vars(stage.screen), **stage.describe()},
        versions=_versions(),
    )


@cache
def _versions() -> dict[str, str]:
    versions = {"slvc": __version__, "python": platform.python_version()}
    versions["system"] = platform.platform()
    for library in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions[library] = metadata.version(library)
    return versions


def study_as_begun(study: Study, record: Record) -> Study:
    """The study with the settings that the session began with."""
    begun = validate(Study, record.settings, f"The settings in {record.participant}'s session.json")
    return study.model_copy(update=vars(begun))


def changed_settings(study: Study, record: Record) -> dict[str, str]:
    """Each key of study.toml that differs from the record, with words for how it differs."""
    # Read again, so that a key which a later release adds is no change.
    before = dict(_flattened(_settings_of(study_as_begun(study, record))))
    now = dict(_flattened(_settings_of(study)))
    return {
        key: f"{key} was {_shown(before.get(key))} and is {_shown(now.get(key))}"
        for key in before | now
        if before.get(key) != now.get(key)
    }


def changed_stimuli(stimuli: Mapping[str, Stimulus], record: Record) -> list[str]:
    """The record's stimuli that are gone from the study, or have been built differently."""
    return [
        name
        for name, stored in record.stimuli.items()
        if name not in stimuli or stimuli[name].sha256 != stored.sha256
    ]


def _settings_of(study: Study) -> dict[str, Any]:
    return study.model_dump(mode="json", by_alias=True)


def _flattened(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from _flattened(inner, f"{key}.{name}" if key else name)
    elif isinstance(value, list) and all(isinstance(inner, dict) for inner in value):
        for number, inner in enumerate(value, start=1):
            yield from _flattened(inner, f"{key}[{number}]")
    else:
        yield key, value


def _shown(value: Any) -> str:
    text = "not set" if value is None else repr(value)
    return text if len(text) <= 40 else f"{text[:37]}..."
