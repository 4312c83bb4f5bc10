"""The stage in a window: what each screen of a session is made of."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from importlib.metadata import version
from typing import Any, Literal

from slvc.errors import warn
from slvc.footage import open_footage
from slvc.geometry import Screen
from slvc.manifest import read_manifest
from slvc.study import Study

from ..stage import OnFlip, Play, Prompt, Scale, Stimulus, Stopped, place, screen_of
from ..wording import Wording
from .canvas import Canvas, target_canvas
from .choice_page import ChoicePage
from .clips import decode_stimulus, open_speaker, without_garbage_collection
from .dialogue import QUIET_MS, Dialogue
from .events import Event, Key, Pointer
from .fonts import lack_of_fonts
from .layout import Box
from .message_page import MessagePage
from .page import Button, Page, Setting
from .player import Player
from .scale_page import ScalePage
from .sound import Speaker
from .storyboard import steps_of
from .window import Window, open_window

_POLL_MS = 20
_NO_CALIBRATION = ("stop_question", "tracker_lost", "not_saved", "end")


class WindowStage:
    """Implements `Stage`. Trackers that draw, or that follow the pointer, use its `window`."""

    def __init__(self, window: Window, study: Study) -> None:
        self.window = window
        self.pointer_in_clips = False
        self.before_clip: Callable[[], None] | None = (
            None  # called again and again, until it starts
        )
        self._study = study
        self._wording = Wording(study)
        self._dialogue = Dialogue(window, sound=study.display.sound)
        self._calibrate: Callable[[], None] | None = None
        self._progress: float | None = None
        self._switched_by: Event | None = None

    @property
    def screen(self) -> Screen:
        whole = screen_of(self._study.display, *self.window.screen_size)
        width, height = self.window.size
        width_cm = whole.width_cm * width / whole.width_px
        height_cm = whole.height_cm * height / whole.height_px
        return Screen(width, height, width_cm, height_cm, whole.distance_cm)

    def describe(self) -> dict[str, Any]:
        refresh_ms = self.window.refresh_ms
        return {
            "refresh_hz": refresh_ms and round(1000 / refresh_ms, 2),
            "windowed": self.window.size != self.window.screen_size,
            "renderer": self.window.renderer,
            "psychopy": version("psychopy-lib"),
        }

    def now_ms(self) -> float:
        return self.window.clock.now_ms()

    def offer_calibration(self, calibrate: Callable[[], None]) -> None:
        self._calibrate = calibrate

    def begin_trial(self, number: int, total: int) -> None:
        self._progress = (number - 1) / total

    def message(self, prompt: Prompt) -> None:
        buttons = [self._button("continue", "play", "space", "enter", main=True)]
        page = MessagePage(self._setting(prompt, buttons), steps_of(prompt.key, self._study))
        self._ask(page, prompt)

    def ask_to_stop(self) -> None:
        prompt = self._wording.prompt("stop_question")
        buttons = [
            self._button("stop", "exit", "enter"),
            self._button("go_on", "play", "space", main=True),
        ]
        page = MessagePage(self._setting(prompt, buttons), steps_of(prompt.key, self._study))
        self._let_double_press_pass()
        command = self._dialogue.ask(page, prompt.video and open_footage(prompt.video))
        if command == "stop":
            raise Stopped
        self._let_double_press_pass()

    def rate(
        self,
        prompt: Prompt,
        scale: Scale,
        names: Sequence[str] = ("",),
        watch: Callable[[int], None] | None = None,
    ) -> list[float]:
        page = ScalePage(self._question(prompt), scale, names, may_watch=watch is not None)
        command = self._ask(page, prompt)
        while watch and command.startswith("watch"):
            self._switched_by = None
            watch(page.focus)
            # Only a switch is passed on: any other key or click would answer unseen.
            if self._switched_by in (Key("left"), Key("right")):
                page.handle(self._switched_by)
            else:
                self._dialogue.dismiss()
                command = self._ask(page, prompt, from_start=False)
        return [float(value) for value in page.values if value is not None]

    def choose(self, prompt: Prompt, options: Sequence[str]) -> int:
        page = ChoicePage(self._question(prompt), options)
        self._ask(page, prompt)
        assert page.chosen is not None
        return page.chosen

    def grey(self, seconds: float, label: str = "") -> None:
        window = self.window
        while True:
            window.clear()
            if label and seconds:
                canvas = Canvas(window.size)
                canvas.text(label, Box(0, 0, *window.size).grown(-60, -60), 72)
                window.set_page(canvas.image)
            if not self._escape_before(window.flip() + seconds * 1000):
                return
            self.ask_to_stop()

    def play(
        self, stimulus: Stimulus, on_flip: OnFlip, *, mark_s: float = 0, may_switch: bool = False
    ) -> Play:
        window, display = self.window, self._study.display
        placement = place(stimulus, self.screen, display)
        right, bottom = placement.to_screen(stimulus.width, stimulus.height)
        box = Box(placement.left_px, placement.top_px, float(right), float(bottom)).rounded()
        sound_path = stimulus.path if stimulus.has_sound and display.sound else None
        window.clear()
        window.show_pointer(self.pointer_in_clips)
        window.flip()
        with (
            decode_stimulus(stimulus) as decoder,
            open_speaker(sound_path, window.clock) as speaker,
            without_garbage_collection(),
        ):
            mark_ms = self._lead_in(mark_s, speaker)
            player = Player(window, decoder, box)
            if speaker:
                player.start_with(speaker)
            window.clear()
            try:
                ended = self._run(player, on_flip, may_switch)
            finally:
                window.clear()
                end_ms = window.flip()
            if speaker and ended == "complete":
                speaker.play_out()
        timing = player.timing()
        sound_ms = speaker.measured_start_ms() if speaker else None
        return Play(
            player.flips,
            end_ms,
            placement,
            timing.late,
            timing.dropped,
            None if sound_ms is None else sound_ms - timing.start_ms,
            (mark_ms, player.flips[0].time_ms) if mark_s else None,
            ended,
        )

    def _run(
        self, player: Player, on_flip: OnFlip, may_switch: bool
    ) -> Literal["complete", "switched", "escape"]:
        for flip in player:
            on_flip(*flip)
            for event in self.window.events.take_all():
                if event == Key("escape"):
                    return "escape"
                if may_switch and _switches(event, flip.time_ms - player.flips[0].time_ms):
                    self._switched_by = event
                    return "switched"
        return "complete"

    def _lead_in(self, mark_s: float, speaker: Speaker | None) -> float:
        """Show the fixation mark, if any, and return when it came. The clip takes it away."""
        window = self.window
        if mark_s:
            window.set_page(target_canvas(window.size, *Box(0, 0, *window.size).centre).image)
            window.flip()
        onset_ms = window.last_flip_ms
        end_ms = onset_ms + mark_s * 1000 - (speaker.lead_ms if speaker else 0)
        while True:
            if self.before_clip:
                self.before_clip()
            if self.now_ms() >= end_ms:
                return onset_ms
            window.clock.sleep_until(min(end_ms, self.now_ms() + _POLL_MS))

    def _escape_before(self, end_ms: float) -> bool:
        while True:
            self.window.poll()
            if self.window.events.discard():
                return True
            if self.now_ms() >= end_ms:
                return False
            self.window.clock.sleep_until(min(end_ms, self.now_ms() + _POLL_MS))

    def _ask(self, page: Page, prompt: Prompt, *, from_start: bool = True) -> str:
        video = prompt.video and open_footage(prompt.video)
        while True:
            command = self._dialogue.ask(page, video, from_start=from_start)
            self._dialogue.dismiss()
            if command == "escape":
                self.ask_to_stop()
            elif command == "calibrate" and self._calibrate:
                self._calibrate()
                self._let_double_press_pass()
            else:
                return command

    def _let_double_press_pass(self) -> None:
        """As after an answer, but here a second Escape must come to nothing too."""
        self._dialogue.dismiss()
        self._dialogue.keep_quiet()
        self.window.poll()
        self.window.events.discard()

    def _question(self, prompt: Prompt) -> Setting:
        return self._setting(prompt, [self._button("confirm", "tick", "enter", main=True)])

    def _setting(self, prompt: Prompt, buttons: list[Button]) -> Setting:
        video_size = None
        if prompt.video:
            video_size = open_footage(prompt.video).size
            buttons = [self._button("replay", "replay", "r"), *buttons]
        may_calibrate = self._calibrate is not None and prompt.key not in _NO_CALIBRATION
        return Setting(
            self.window.size, prompt.text, buttons, video_size, self._progress, may_calibrate
        )

    def _button(self, word: str, icon: str, *keys: str, main: bool = False) -> Button:
        return Button(word, self._wording[word], icon, keys, main)


def _switches(event: Event, played_ms: float) -> bool:
    """A held key does not end a play, nor does the second half of the click that began it."""
    if isinstance(event, Pointer):
        return event.action == "press" and played_ms > QUIET_MS
    return not event.repeat


def open_study_window(study: Study, *, windowed: bool = False) -> AbstractContextManager[Window]:
    """The study's screen. If it is `windowed`, it is made large enough for every clip."""
    scale = study.display.scale
    sizes = read_manifest(study.folder)[["width", "height"]].max()
    width, height = (math.ceil(side * (1 if isinstance(scale, str) else scale)) for side in sizes)
    return open_window(screen=study.display.screen, windowed=windowed, at_least=(width, height))


@contextmanager
def open_stage(study: Study, *, windowed: bool = False) -> Iterator[WindowStage]:
    """Open the stage, in mid-grey."""
    wording = Wording(study)
    for path in wording.all_videos():
        open_footage(path)  # refuses a bad one now, and not in mid-session
    if lack := lack_of_fonts(wording.all_texts()):
        warn(f"{study.file}: {lack}")
    with open_study_window(study, windowed=windowed) as window:
        yield WindowStage(window, study)
