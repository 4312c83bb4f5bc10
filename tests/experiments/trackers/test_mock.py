import numpy as np
import pandas as pd
import pytest

from slvc.experiments import simulate_study
from slvc.experiments.trackers.mock_eye import Looks, sample_eye
from tests.experiments.studies import BOXES, make_study

FREE = 'method = "free-viewing"'
FACE, HANDS = BOXES[0][1:], [box[1:] for box in BOXES[2:]]
MARGIN_PX = 20  # half a degree


def watch(folder, participants=3, **material):
    study = make_study(folder, FREE, psnr_db={}, frames=750, sources=2, **material)
    return simulate_study(study, participants=participants)


def share_on(session, *boxes):
    """Of the samples during the clips."""
    inside = []
    for play in session.plays.itertuples():
        gaze = session.gaze(play.trial).dropna().query(f"time_ms > {play.mark_end_ms}")
        x, y = (gaze["x"] - play.left_px) / play.scale, (gaze["y"] - play.top_px) / play.scale
        hits = [
            x.between(left - MARGIN_PX, right + MARGIN_PX)
            & y.between(top - MARGIN_PX, bottom + MARGIN_PX)
            for left, top, right, bottom in boxes
        ]
        inside.append(pd.concat(hits, axis=1).any(axis=1))
    return pd.concat(inside).mean()


@pytest.fixture(scope="module")
def viewers(tmp_path_factory):
    return watch(tmp_path_factory.mktemp("mock"))


def test_fluent_viewers_keep_to_the_face_and_beginners_look_more_at_the_hands(viewers):
    deaf, _, beginner = viewers
    assert share_on(deaf, FACE) > 0.8
    assert share_on(beginner, FACE) > 0.4
    assert share_on(beginner, *HANDS) > share_on(deaf, *HANDS) + 0.1


def test_samples_are_regular_and_on_the_frames_clock(viewers):
    gaze, frames = viewers[0].gaze(1), viewers[0].frame_times(1)
    assert set(np.diff(gaze["time_ms"])) == {4}
    assert gaze["time_ms"].iloc[0] == pytest.approx(frames["onset_ms"].iloc[0] - 1000, abs=4)
    assert gaze["time_ms"].iloc[-1] == pytest.approx(frames["offset_ms"].iloc[-1], abs=4)


def test_the_eye_rests_on_the_mark_with_the_drift_that_is_reported(viewers):
    for session in viewers:
        play = session.plays.iloc[0]
        gaze = session.gaze(1).query(f"time_ms < {play.mark_end_ms}")
        x_deg, y_deg = session.screen.to_degrees(gaze["x"].median(), gaze["y"].median())
        assert np.hypot(x_deg, y_deg) == pytest.approx(play.drift_deg, abs=0.08)


def test_there_are_fixations_saccades_blinks_and_noise(viewers):
    gaze = viewers[2].gaze(1)
    steps_deg = np.hypot(*np.diff(viewers[2].screen.to_degrees(gaze["x"], gaze["y"])))
    fast = steps_deg * 250 > 40
    assert 0.01 < np.nanmedian(steps_deg) < 0.05
    assert 0.5 < np.sum(np.diff(fast.astype(int)) == 1) / 31 < 4  # saccades a second
    assert 0.005 < gaze["x"].isna().mean() < 0.1
    assert gaze["x"].isna().equals(gaze["pupil"].isna())


def test_with_an_inset_the_programme_draws_some_looks(tmp_path):
    small = [
        (name, 235 + left / 3, 190 + top / 3, 235 + right / 3, 190 + bottom / 3)
        for name, left, top, right, bottom in [*BOXES, ("inset", 0, 0, 351, 288)]
    ]
    on_inset = np.mean([share_on(s, small[-1][1:]) for s in watch(tmp_path, boxes=small)])
    assert 0.55 < on_inset < 0.85


def test_gaze_follows_a_scaled_clip_at_the_studys_rate(tmp_path):
    (session,) = watch(tmp_path, 1, more="rate_hz = 500\n[display]\nscale = 3")
    assert share_on(session, FACE) > 0.8
    assert set(np.diff(session.gaze(1)["time_ms"])) == {2}


def test_a_clip_with_no_regions_is_still_looked_at(tmp_path):
    (session,) = watch(tmp_path, 1, boxes=[])
    assert share_on(session, (0, 0, 352, 288)) > 0.95


def test_a_saccade_keeps_to_the_main_sequence_and_pursuit_is_smooth():
    points = np.array([[0.0, 0], [400, 0]]), np.array([[0.0, 0], [400, 200]])
    looks = Looks(np.array([0.0, 500, 1500]), *points)
    gaze_px, _ = sample_eye(np.arange(1500.0), looks, 40, np.random.default_rng(2))
    x_deg, y_deg = gaze_px.T / 40
    # Ten degrees take about 43 ms and peak at 300 to 500 degrees a second (Bahill et al. 1975).
    assert x_deg[[499, 544]] == pytest.approx([0, 10], abs=0.2)
    assert 300 < np.nanmax(x_deg[4:] - x_deg[:-4]) * 250 < 500
    assert np.nanmedian(y_deg[800:] - y_deg[600:-200]) * 5 == pytest.approx(5, abs=0.5)
