import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.sound_scenes import sounding_scene
from slvc.errors import SlvcError
from slvc.regions import boxes_by_frame, read_regions
from slvc.stimuli import AudioVisual, encode_clip
from slvc.stimuli.methods.audio_visual import partitions, priority_map
from slvc.study.section import validate
from slvc.video import Sound, read_sound
from tests.stimuli.coding import clip_of, harsh_noise


@pytest.fixture(scope="module")
def scene(tmp_path_factory):
    return sounding_scene(tmp_path_factory.mktemp("scene") / "a.mp4", "strummed", 70, seconds=2)


def test_a_weaker_source_counts_as_further_off():
    sources = np.array([[8, 8, 1], [104, 8, 0.5]])
    assert priority_map(sources, (1, 7)).tolist() == [[0, 16, 32, 48, 64, 32, 0]]


def test_partitions_divide_the_range_evenly():
    priority = np.array([10, 29, 31, 49, 51, 69, 71, 90])
    assert partitions(priority, 4).tolist() == [0, 0, 1, 1, 2, 2, 3, 3]


@given(st.lists(st.floats(0, 1e4), min_size=1, max_size=30), st.integers(1, 8))
def test_partitions_start_at_0_and_rise_with_distance(priority, levels):
    parts = partitions(np.sort(priority), levels)
    assert parts[0] == 0
    assert parts[-1] < levels
    assert (np.diff(parts) >= 0).all()


def test_equation_6_stops_at_51():
    assert AudioVisual(qp=42, step=4).partition_qp(np.arange(4)).tolist() == [42, 46, 50, 51]


def test_the_map_is_finest_at_the_source_and_changes_only_every_fifth_frame(scene):
    clip, truth = scene
    maps = np.array(list(AudioVisual(qp=26, localiser="sparse").qp_maps(clip)))
    column, row = (truth[0] // 16).astype(int)
    assert set(maps[:, row, column]) == {26}
    assert set(maps.ravel()) == {26, 28, 30, 32}
    changes = np.flatnonzero(np.diff(maps, axis=0).any(axis=(1, 2))) + 1
    assert set(changes % 5) == {0}


def test_fmo_hands_the_partitions_to_the_reference_encoder_as_slice_groups(scene):
    method = AudioVisual(qp=20, step=3, fmo=True, localiser="sparse")
    plan = next(method.plans(scene[0]))
    assert method.chosen_encoder() == "reference"
    assert np.array_equal(20 + 3 * plan.slice_groups, plan.qp)
    assert next(AudioVisual(localiser="sparse").plans(scene[0])).slice_groups is None
    with pytest.raises(SlvcError, match="8 slice groups at most"):
        validate(AudioVisual, {"fmo": True, "levels": 9}, "here")


def test_a_clip_with_no_face_is_coded_by_the_paper_s_localiser_and_keeps_its_sound(tmp_path, scene):
    clip, truth = scene
    record = encode_clip(clip.path, tmp_path / "out.mp4", AudioVisual(), size="160x96")
    assert (record["localiser"], record["frames_without_source"]) == ("sparse", 0)
    kept, original = (
        read_sound(p, rate_hz=16_000, channels=1) for p in (tmp_path / "out.mp4", clip.path)
    )
    assert np.array_equal(kept, original)
    boxes = boxes_by_frame(read_regions(tmp_path / "out.regions.csv"), "sound", len(truth))
    assert np.median(boxes[:, :2] + boxes[:, 2:], axis=0) / 2 == pytest.approx(truth[0] / 2, abs=10)


@pytest.mark.parametrize(
    ("sound", "cause"),
    [(None, "it has no sound"), (Sound(8000, 1, []), "its sound track is silent")],
)
def test_a_silent_clip_is_refused(tmp_path, sound, cause):
    clip = clip_of(tmp_path / "a.mp4", harsh_noise(5, 32, 32), sound=sound)
    with pytest.raises(SlvcError, match=cause):
        AudioVisual().code(clip, tmp_path / "out.mp4")
    assert not (tmp_path / "out.mp4").exists()
