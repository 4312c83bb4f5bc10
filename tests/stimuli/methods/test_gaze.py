from dataclasses import replace
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from slvc.errors import SlvcError, SlvcWarning
from slvc.regions import Grid
from slvc.stimuli import Gaze
from tests.stimuli.coding import clip_of

LEFT, RIGHT = (2, 2), (9, 17)  # the macroblocks of (40, 40) and (280, 150)


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    return clip_of(tmp_path_factory.mktemp("gaze") / "story.mp4", np.zeros((50, 192, 320)))


def table(folder, name="gaze.csv", **columns):
    pd.DataFrame(columns).to_csv(folder / name, index=False)
    return folder / name


def maps_of(clip, *files, **options):
    return np.array(list(Gaze(gaze=list(files), **options).qp_maps(clip)))


def glance(folder, scale=1):
    x, y = np.array([[40, 280], [40, 150]]) * scale
    return table(folder, viewer=1, start_ms=[0, 1000], duration_ms=1000, x=x, y=y)


def test_quality_follows_the_gaze_and_arrives_before_it(tmp_path, clip):
    maps = maps_of(clip, glance(tmp_path))
    assert maps[[0, 23, 49], *LEFT].tolist() == [30, 30, 40]
    assert maps[[0, 23, 49], *RIGHT].tolist() == [40, 30, 30]


def test_gaze_in_the_original_s_pixels_is_scaled_with_the_clip(tmp_path, clip):
    expected = maps_of(clip, glance(tmp_path))
    shrunk = replace(clip, original=Grid(1280, 768, Fraction(25)))
    assert np.array_equal(maps_of(shrunk, glance(tmp_path, scale=4)), expected)


def test_a_file_that_names_its_pixels_and_frames_is_taken_at_its_word(tmp_path, clip):
    x, y = np.repeat([[20, 140], [20, 75]], 10, axis=1)
    file = table(tmp_path, viewer=1, frame=range(20), x=x, y=y, measured_on="160x96 at 10 fps")
    maps = maps_of(replace(clip, original=Grid(1280, 768, Fraction(50))), file)
    assert (maps[15][LEFT], maps[15][RIGHT], maps[35][LEFT], maps[35][RIGHT]) == (30, 40, 40, 30)


def test_every_file_counts_and_a_lone_stray_viewer_counts_only_at_full_coverage(tmp_path, clip):
    fixation = {"start_ms": [0], "duration_ms": 2000}
    files = [table(tmp_path, f"{n}.csv", **fixation, x=40, y=40) for n in range(12)]
    files.append(table(tmp_path, "stray.csv", **fixation, x=280, y=150))
    assert maps_of(clip, *files)[10][RIGHT] == 40
    assert maps_of(clip, *files, coverage=1)[10][RIGHT] == 30
    assert maps_of(clip, *files[-3:])[10][RIGHT] == 30
    assert Gaze(gaze=files).details(clip)["viewers"] == 13


def test_a_blink_is_bridged_and_a_long_gap_is_coded_finely_throughout(tmp_path, clip):
    file = table(tmp_path, viewer=1, start_ms=[0, 600], duration_ms=400, x=40, y=40)
    assert maps_of(clip, file)[[12, 45], *RIGHT].tolist() == [40, 30]
    with pytest.warns(SlvcWarning, match="20 of 50 frames have no gaze"):
        Gaze(gaze=[file]).details(clip)


def test_simulated_gaze_is_marked(tmp_path, clip):
    file = table(tmp_path, viewer=1, frame=range(50), x=40, y=40, simulated=True)
    with pytest.warns(SlvcWarning, match="simulated"):
        assert Gaze(gaze=[file]).details(clip)["gaze_simulated"]


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"frame": range(50), "x": 900, "y": 500}, "not in the pixels of a 320x192"),
        ({"frame": range(50), "x": 0.4, "y": 0.6}, "too small to be pixels"),
        ({"frame": range(100, 150), "x": 40, "y": 40}, r"no gaze in the clip's 2\.0 s"),
        ({"frame": range(50), "x": 40, "y": 40, "measured_on": "100x100 at 25 fps"}, "shape"),
    ],
)
def test_gaze_that_does_not_fit_the_clip_is_refused(tmp_path, clip, columns, cause):
    with pytest.raises(SlvcError, match=cause):
        maps_of(clip, table(tmp_path, viewer=1, **columns))


def test_real_viewers_get_the_finest_qp_where_other_viewers_looked(tmp_path, shared_data):
    fixations = pd.read_csv(shared_data / "gaze" / "multiviewer" / "071_fixations.csv")
    blank = clip_of(tmp_path / "071.mp4", np.zeros((400, 180, 320), np.uint8))
    clip = replace(blank, original=Grid(1280, 720, Fraction(25)))
    maps = maps_of(clip, table(tmp_path, **fixations[fixations["viewer"] % 2 == 0]))
    others = fixations.query("viewer % 2 == 1 and 0 <= x < 1280 and 0 <= y < 720")
    frames = ((others["start_ms"] + others["duration_ms"] / 2) // 40).clip(upper=399).astype(int)
    seen = maps[frames, others["y"] // 64, others["x"] // 64]
    assert np.average(seen, weights=others["duration_ms"]) < 31
    assert maps.mean() > 35
