"""What is asked once, before the test. Every answer is a choice, so no name can be typed."""

from collections.abc import Iterator

from slvc.errors import SlvcError, suggest
from slvc.session_files import Record
from slvc.study import Study

from .stage import Prompt, Stage
from .wording import Wording

# The stored name of each group, which no translation changes, and the key of its words.
GROUPS = {"Deaf": "deaf", "hearing signer": "hearing_signer", "beginner": "beginner"}
_GROUP_OPTIONS = {**GROUPS, "other": "other"}
_VISION_OPTIONS = {
    "acuity": ("acuity_question", ["normal", "corrected", "not_normal", "not_checked"]),
    "colour_vision": ("colour_question", ["normal", "not_normal", "not_checked"]),
}


def group_named(study: Study, typed: str) -> str:
    """The study's spelling of a group, so that "deaf" and "Deaf" do not become two."""
    for group in study.test.groups or _GROUP_OPTIONS:
        if _letters(group) == _letters(typed):
            return group
    if study.test.groups:
        raise SlvcError(
            f"{study.file}: '{typed}' is not among the [test] groups. "
            f"{suggest(typed, study.test.groups)}"
        )
    return typed.strip()


def _letters(name: str) -> list[str]:
    return name.casefold().replace("-", " ").replace("_", " ").split()


def ask_unanswered(study: Study, stage: Stage, record: Record) -> Iterator[None]:
    """Put the answers that `record` lacks into it, and yield after each so that it is saved."""
    wording = Wording(study)
    if study.test.questionnaire and not record.group:
        groups = {group: group for group in study.test.groups or []}
        groups = groups or {group: wording[key] for group, key in _GROUP_OPTIONS.items()}
        record.group = _ask(stage, wording.prompt("group_question"), groups)
        yield
    items = {
        name: (wording.prompt(key), {option: wording[option] for option in options})
        for name, (key, options) in _VISION_OPTIONS.items()
        if study.test.questionnaire
    }
    for question in study.test.questions:
        if question.once:
            items[question.id] = (wording.question(question), {o: o for o in question.options})
    for name, (prompt, words) in items.items():
        if name not in record.questionnaire:
            record.questionnaire[name] = _ask(stage, prompt, words)
            yield


def _ask(stage: Stage, prompt: Prompt, words_of_answer: dict[str, str]) -> str:
    return list(words_of_answer)[stage.choose(prompt, list(words_of_answer.values()))]
