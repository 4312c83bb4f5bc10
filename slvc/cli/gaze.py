"""slvc gaze: read one gaze recording and find its events."""

from pathlib import Path
from typing import Literal

from .console import command_line, finish
from .gaze_options import reading_options


def gaze(
    file: Path,
    /,
    *,
    out: Path,
    screen_px: str | None = None,
    screen_cm: str | None = None,
    distance_cm: float | None = None,
    detector: Literal["adaptive", "ivt", "idt", "tracker"] = "adaptive",
    velocity_deg_s: float = 30,
    dispersion_deg: float = 1,
    min_fixation_ms: float | None = None,
    frame_pattern: str | None = None,
    first_frame: int | None = None,
    column: list[str] | None = None,
    time_unit: Literal["s", "ms", "us", "ns"] | None = None,
    coordinates: Literal["pixels", "fraction", "centred"] | None = None,
) -> None:
    """Read a gaze recording, label its samples, and write samples, events and messages.

    Parameters
    ----------
    file
        EyeLink ASC or EDF, or a CSV or TSV of samples or of fixations. It may be gzipped.
    out
        The folder for the results.
    screen_px
        The screen's size in pixels, as 1024x768. EyeLink files usually give it.
    screen_cm
        The screen's size in centimetres, as 38x30. Without it, the file's pixels a degree.
    distance_cm
        From the eye to the screen.
    detector
        What labels the samples. Only adaptive knows pursuit; tracker is the file's own events.
    velocity_deg_s
        I-VT's threshold.
    dispersion_deg
        I-DT's threshold, width plus height.
    min_fixation_ms
        The shortest fixation of I-VT (40) and I-DT (100).
    frame_pattern
        The message sent at each video frame, if not VFRAME, as 'Frame (\\d+)'.
    first_frame
        The number that those messages give a clip's first frame.
    column
        A table's own name for a column, as x=GazeH. May be repeated.
    time_unit
        The unit of a table's times, if its header names none.
    coordinates
        A table's x and y: pixels from the top left, a fraction from 0 to 1, or centred with y up.
    """
    from ..analysis import detect_events, read_gaze, write_gaze

    recording = read_gaze(
        file,
        **reading_options(screen_px, screen_cm, column),
        distance_cm=distance_cm,
        time_unit=time_unit,
        coordinates=coordinates,
    )
    recording = detect_events(
        recording,
        detector=detector,
        velocity_deg_s=velocity_deg_s,
        dispersion_deg=dispersion_deg,
        min_fixation_ms=min_fixation_ms,
    )
    written = write_gaze(recording, out, frame_pattern=frame_pattern, first_frame=first_frame)
    print(recording.summary())
    rri = command_line("rri", file, "--regions", "REGIONS.csv", "--fps", 25, "--out", "rri")
    finish(*written, next_step=f"to count looks at a video's regions: {rri}")
