"""A person's session, in the window."""

import platform
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any, get_args

from slvc.errors import SlvcError, suggest, warn
from slvc.files import StrPath
from slvc.session_files import Record, holds_session, read_journal, read_record, session_folders
from slvc.sessions import Session, read_session
from slvc.study import Study, load_study
from slvc.study.changes import require_built_as_written, some_of
from slvc.study.session import TrackerKind

from . import resume
from .design import plan_trials
from .journal import lock_participant, lock_turns, write_record
from .material import load_stimuli, require_unchanged, signed_video_hashes
from .questionnaire import group_named
from .record import changed_stimuli, new_record
from .runner import Runner
from .stage import Stage, Stimulus, place


def run_session(
    study_folder: StrPath,
    participant: str,
    *,
    group: str | None = None,
    tracker: TrackerKind | None = None,
    windowed: bool = False,
    keep_settings: bool = False,
) -> Session:
    """Run a participant's session, or resume it at its first unfinished trial.

    `group` replaces the questionnaire's first question, and `tracker` the study's. If study.toml
    has changed since the session began, `keep_settings` goes on with the session's own settings.
    The result is `finished` unless the participant stopped it. All finished trials are on disk
    however this ends.
    """
    study, kinds = load_study(study_folder), get_args(TrackerKind)
    if tracker is not None and tracker not in kinds:
        raise SlvcError(f"There is no tracker '{tracker}'. {suggest(tracker, kinds)}")
    with lock_participant(study.folder, participant) as folder:
        stimuli = load_stimuli(study)
        earlier, done = _earlier_session(folder)
        if earlier and done:
            _resume(study, stimuli, folder, earlier, group, tracker, windowed, keep_settings)
        else:
            _begin(study, stimuli, folder, earlier, group, tracker or study.tracker.kind, windowed)
        return read_session(folder)


def _earlier_session(folder: Path) -> tuple[Record | None, int]:
    """The record that this ID already has, and how many of its trials are finished."""
    if not holds_session(folder):
        return None, 0
    record = read_record(folder)
    if record.simulated:
        raise SlvcError(f"{folder}: this ID is a simulated viewer's. Choose another, such as P01.")
    done = len(read_journal(folder, record))
    if done == len(record.order):
        raise SlvcError(
            f"{folder}: participant '{folder.name}' has already finished, and a finished session "
            "is never overwritten. Choose another ID."
        )
    return record, done


def _begin(
    study: Study,
    stimuli: Mapping[str, Stimulus],
    folder: Path,
    false_start: Record | None,
    group: str | None,
    tracker: str,
    windowed: bool,
) -> None:
    """Plan the session by today's study. A start that finished no trial keeps only its turn."""
    require_built_as_written(study)
    plan_trials(study, stimuli)  # a mistake in the design shows before the window does
    facts = {"group": group_named(study, group or ""), "videos": signed_video_hashes(study)}
    if others := _other_people(study, folder):
        _warn_if_unlike(study, stimuli, others[-1])
    with _stage_for(study, stimuli, tracker, windowed) as stage:
        with lock_turns(study.folder):
            if false_start:
                kept = {
                    name: getattr(false_start, name) for name in ["id", "series", "turn", "runs"]
                }
            else:
                kept = _next_turn(_other_people(study, folder), folder.name)
            record = new_record(
                study,
                stimuli,
                stage.screen,
                participant=folder.name,
                simulated=False,
                tracker=tracker,
                machine=platform.node(),
                **facts,
                **kept,
            )
            write_record(folder, record)
        Runner(study, stage, folder, record, tracker).run(stimuli)


def _resume(
    study: Study,
    stimuli: Mapping[str, Stimulus],
    folder: Path,
    record: Record,
    group: str | None,
    tracker: str | None,
    windowed: bool,
    keep_settings: bool,
) -> None:
    tracker = tracker or record.tracker
    resume.require_same_stimuli(folder, record, stimuli)
    study = resume.study_to_resume(study, record, keep_settings=keep_settings)
    group = group_named(study, group or "")
    resume.require_same_person(folder, record, group)
    resume.require_same_gaze(folder, record, tracker)
    resume.warn_of_new_videos(record, signed_video_hashes(study))
    with _stage_for(study, stimuli, tracker, windowed) as stage:
        resume.check_screen(folder, record, stage.screen, tracker)
        record.group = record.group or group
        if record.tracker == "none" and tracker != "none":
            record.tracker, record.screen = tracker, stage.screen
        Runner(study, stage, folder, record, tracker).run(stimuli)


@contextmanager
def _stage_for(
    study: Study, stimuli: Mapping[str, Stimulus], tracker: str, windowed: bool
) -> Iterator[Stage]:
    """The window, if every stimulus is as it was built and fits in it."""
    from .window import open_stage

    require_unchanged(study, stimuli.values())
    if tracker == "mock":
        warn(
            "The mock tracker makes gaze up: this session's answers will be real, and its gaze "
            "will not. For real gaze or none, use --tracker eyelink or --tracker none."
        )
    if tracker == "none" and study.test.method == "free-viewing" and not study.test.questions:
        warn("Free viewing with no tracker records nothing. Set [tracker] kind, or use --tracker.")
    with open_stage(study, windowed=windowed) as stage:
        for stimulus in stimuli.values():
            place(stimulus, stage.screen, study.display)
        yield stage


def _other_people(study: Study, folder: Path) -> list[Record]:
    """Their records, oldest first. A damaged one must not keep this participant waiting."""
    records = []
    for other in session_folders(study.folder):
        with suppress(SlvcError):
            records += [read_record(other)] if other != folder else []
    real = [record for record in records if not record.simulated]
    return sorted(real, key=lambda record: [run.started for run in record.runs[:1]])


def _next_turn(others: list[Record], participant: str) -> dict[str, Any]:
    """The first free turn of this machine's series.

    Each machine balances its own participants, whatever their IDs, so two need not know of each
    other. A machine's first ID seeds its series, so they do not run the same orders.
    """
    here = [record.series for record in others if record.machine == platform.node()]
    series = here[-1] if here else zlib.crc32(participant.encode())
    taken = {record.turn for record in others if record.series == series}
    return {"series": series, "turn": next(turn for turn in count() if turn not in taken)}


def _warn_if_unlike(study: Study, stimuli: Mapping[str, Stimulus], latest: Record) -> None:
    with suppress(SlvcError):
        rebuilt = [f"{name} is not the same" for name in changed_stimuli(stimuli, latest)]
        if changes := [*resume.felt_changes(study, latest), *rebuilt]:
            warn(
                f"The study has changed since {latest.participant}'s session: "
                f"{some_of(changes)}. If that was a pilot, move it out of sessions/."
            )
