"""The streams are H.264: other people's decoders make of them what the encoder did."""

from dataclasses import replace
from fractions import Fraction

import av
import numpy as np
import pytest
from hypothesis import given, settings

from slvc.errors import SlvcError
from slvc.stimuli.encoders.h264 import encode
from slvc.stimuli.encoders.h264.macroblock import MODE_NAMES
from slvc.stimuli.encoders.plan import EncoderSettings, FramePlan
from tests.stimuli.encoders.h264.material import (
    PLAIN,
    assert_same_pictures,
    code,
    ffmpeg_frames,
    ffmpeg_pictures,
    h264decoder_pictures,
    info_of,
    jobs,
    pictures_of,
    real_pictures,
    uniform_plans,
)

PICTURE_PARAMETERS = b"\0\0\0\1\x68"


def qps_in_ffmpeg(coded):
    return [frame.side_data["VIDEO_ENC_PARAMS"].qp_map() for frame in ffmpeg_frames(coded)]


def assert_h264decoder_agrees(coded):
    height, width = coded[0].picture.y.shape
    decoded = h264decoder_pictures(b"".join(frame.data for frame in coded), width, height)
    assert_same_pictures(decoded, [frame.picture for frame in coded])


@settings(max_examples=80)
@given(jobs())
def test_ffmpeg_decodes_the_reconstruction_and_the_reported_qps(job):
    coded = code(*job)
    assert_same_pictures(ffmpeg_pictures(coded), [frame.picture for frame in coded])
    np.testing.assert_array_equal(qps_in_ffmpeg(coded), [frame.macroblock_qp for frame in coded])


@settings(max_examples=30)
@given(jobs(slice_groups=True))
def test_an_independent_decoder_gives_the_reconstruction_of_slice_groups(job):
    assert_h264decoder_agrees(code(*job))


@pytest.mark.parametrize("name", ["bsl_curtain_tan_trousers", "rsl_kitchen_portrait"])
def test_real_footage_is_bit_exact_in_every_mode(shared_data, name):
    pictures = real_pictures(shared_data / "video" / f"{name}.mp4", 234, 174, 20)
    qp = np.add.outer(np.arange(11), np.arange(15)) + 14
    coded = code([FramePlan(picture, qp) for picture in pictures])
    assert_same_pictures(ffmpeg_pictures(coded), [frame.picture for frame in coded])
    assert np.unique([frame.macroblock_mode for frame in coded]).size == len(MODE_NAMES)


def test_real_footage_is_bit_exact_in_moving_slice_groups(shared_data):
    pictures = real_pictures(shared_data / "video" / "asl_dim_room.mp4", 234, 174, 20)
    row, column = np.indices((11, 15))
    rings = [(np.hypot(row - 4, column - n / 2) // 3).clip(0, 3).astype(int) for n in range(20)]
    pairs = zip(pictures, rings, strict=True)
    assert_h264decoder_agrees(code([FramePlan(p, 24 + 3 * r, None, r) for p, r in pairs]))


@pytest.mark.parametrize("qp", [0, 51])
@pytest.mark.parametrize("content", ["black and white", "flashes"])
def test_the_extremes_neither_overflow_nor_outrun_the_codes(content, qp):
    coded = code(uniform_plans(pictures_of(content, 96, 96, 6, seed=qp), qp))
    assert_same_pictures(ffmpeg_pictures(coded), [frame.picture for frame in coded])
    assert_h264decoder_agrees(coded)


def test_any_qp_map_is_coded_exactly_even_with_steps_of_one():
    rng = np.random.default_rng(1)
    maps = [*rng.integers(0, 52, (2, 5, 6)), *rng.integers(30, 33, (2, 5, 6))]
    pictures = pictures_of("black and white", 96, 80, 4)  # so that every macroblock has a residual
    coded = code([FramePlan(*pair) for pair in zip(pictures, maps, strict=True)])
    np.testing.assert_array_equal(qps_in_ffmpeg(coded), maps)


def test_the_macroblocks_bits_are_the_streams_but_for_its_headers():
    for frame in code(uniform_plans(pictures_of("swirl", 96, 80, 4), 28))[1:]:
        # Start code and NAL header 40; slice header 19; stop bit and padding 1 to 8.
        assert 60 <= 8 * len(frame.data) - frame.macroblock_bits.sum() <= 67


@pytest.mark.parametrize(
    ("matrix", "tag", "full_range", "fps"),
    [("bt601", 6, False, Fraction(25, 2)), ("bt709", 1, True, Fraction(30000, 1001))],
)
def test_the_bare_stream_gives_its_size_colours_and_rate(tmp_path, matrix, tag, full_range, fps):
    pictures = pictures_of("pan", 50, 34, 3)
    info = info_of(pictures, fps=fps, matrix=matrix, full_range=full_range)
    path = tmp_path / "bare.264"
    path.write_bytes(b"".join(f.data for f in encode(uniform_plans(pictures, 30), info, PLAIN)))
    with av.open(str(path)) as container:
        codec = container.streams.video[0].codec_context
        frame = next(container.decode(video=0))
        assert (codec.profile, codec.framerate) == ("Constrained Baseline", fps)
    assert (frame.width, frame.height) == (50, 34)
    assert (frame.colorspace, frame.color_range) == (tag, 2 if full_range else 1)


def test_the_map_of_slice_groups_is_resent_only_if_changed_and_five_frames_old():
    rng = np.random.default_rng(0)
    maps = rng.integers(0, 4, (20, 5, 6))
    maps[6:13] = maps[5]
    plans = uniform_plans(pictures_of("pan", 96, 80, 20), 40)
    coded = code([replace(p, slice_groups=m) for p, m in zip(plans, maps, strict=True)])
    sent = [n for n, frame in enumerate(coded) if PICTURE_PARAMETERS in frame.data]
    assert sent == [0, 5, 13, 18]
    map_unit = coded[5].data.split(b"\0\0\0\1")[1]
    assert 8 * len(map_unit) > 2 * 30  # two bits a macroblock, all inside the counted data


def test_the_pictures_come_back_only_where_ffmpeg_cannot_decode_them():
    (plan,) = uniform_plans(pictures := pictures_of("pan", 32, 16, 1), 30)
    grouped = replace(plan, slice_groups=np.array([[7, 2]]))
    assert next(encode([plan], info_of(pictures), PLAIN)).picture is None
    assert next(encode([grouped], info_of(pictures), PLAIN)).picture.y.shape == (16, 32)


def test_what_the_baseline_profile_lacks_is_refused():
    (plan,) = uniform_plans(pictures_of("pan", 48, 48, 1), 30)
    with pytest.raises(SlvcError, match="8 slice groups, not 9"):
        code([replace(plan, slice_groups=np.arange(9).reshape(3, 3))])
    with pytest.raises(SlvcError, match="only the baseline profile"):
        code([plan], EncoderSettings(profile="main"))
