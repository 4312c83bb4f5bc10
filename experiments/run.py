"""A person's session, in the window."""

import platform
import zlib
from collections.abc import Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import get_args

from slvc.errors import SlvcError, suggest, warn
from slvc.files import StrPath
from slvc.session_files import Record, holds_session, read_journal, read_record, session_folders
from slvc.sessions import Session, read_session
from slvc.study import Study, load_study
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
    from .window import open_stage

    study = load_study(study_folder)
    if tracker is not None and tracker not in get_args(TrackerKind):
        raise SlvcError(
            f"There is no tracker '{tracker}'. {suggest(tracker, get_args(TrackerKind))}"
        )
    with lock_participant(study.folder, participant) as folder:
        stimuli = load_stimuli(study)
        earlier, done = _earlier_session(folder)
        if earlier and done:
            resume.require_same_stimuli(folder, earlier, stimuli)
            study = resume.study_to_resume(study, earlier, keep_settings=keep_settings)
        else:
            plan_trials(study, stimuli)  # a mistake in the design shows before the window does
        group = group_named(study, group) if group else None
        kind = tracker or (earlier.tracker if earlier and done else study.tracker.kind)
        videos = signed_video_hashes(study)
        if earlier and done:
            resume.require_same_person(folder, earlier, group)
            resume.require_same_gaze(folder, earlier, kind)
            resume.warn_of_new_videos(earlier, videos)
        require_unchanged(study, stimuli.values())
        _warn_of_no_real_gaze(study, kind)

        with open_stage(study, windowed=windowed) as stage:
            for stimulus in stimuli.values():
                place(stimulus, stage.screen, study.display)
            if earlier and done:
                record = earlier
                resume.check_screen(folder, record, stage.screen, kind)
                if record.tracker == "none" and kind != "none":
                    record.tracker, record.screen = kind, stage.screen
            else:
                record = _begin(study, stimuli, stage, folder, earlier, kind)
                record.videos = videos
            record.group = group or record.group
            Runner(study, stage, folder, record, kind).run(stimuli)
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


def _warn_of_no_real_gaze(study: Study, tracker: str) -> None:
    if tracker == "mock":
        warn("The mock tracker makes gaze up. This session's answers are real; its gaze is not.")
    if tracker == "none" and study.test.method == "free-viewing" and not study.test.questions:
        warn("Free viewing with no tracker records nothing. Set [tracker] kind, or use --tracker.")


def _begin(
    study: Study,
    stimuli: Mapping[str, Stimulus],
    stage: Stage,
    folder: Path,
    false_start: Record | None,
    tracker: str,
) -> Record:
    """Plan the session by today's study. A start that finished no trial keeps its turn."""
    with lock_turns(study.folder):
        others = _other_people(study, folder)
        if others:
            _warn_if_unlike(study, stimuli, others[-1])
        facts = _next_turn(others, folder.name)
        if false_start:
            kept = ["id", "series", "turn", "runs", "group", "questionnaire"]
            facts = {name: getattr(false_start, name) for name in kept}
        record = new_record(
            study,
            stimuli,
            stage.screen,
            participant=folder.name,
            simulated=False,
            tracker=tracker,
            machine=platform.node(),
            **facts,
        )
        write_record(folder, record)
    return record


def _other_people(study: Study, folder: Path) -> list[Record]:
    """Their records, oldest first. A damaged one must not keep this participant waiting."""
    records = []
    for other in session_folders(study.folder):
        with suppress(SlvcError):
            records += [read_record(other)] if other != folder else []
    real = [record for record in records if not record.simulated]
    return sorted(real, key=lambda record: [run.started for run in record.runs[:1]])


def _next_turn(others: list[Record], participant: str) -> dict[str, int]:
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
                f"{resume.some_of(changes)}. If that was a pilot, move it out of sessions/."
            )
