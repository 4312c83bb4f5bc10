"""Small clips in the forms that people have, written with PyAV alone."""

from fractions import Fraction

import av
import numpy as np

RED, GREEN, BLUE, GREY = (200, 40, 40), (40, 180, 60), (40, 60, 200), (128, 128, 128)


def quadrants(width=96, height=64):
    """Red, green over blue, grey: any turn, flip or colour shift shows."""
    rgb = np.empty((height, width, 3), np.uint8)
    x, y = width // 2, height // 2
    rgb[:y, :x], rgb[:y, x:], rgb[y:, :x], rgb[y:, x:] = RED, GREEN, BLUE, GREY
    return rgb


def numbered(count, width=96, height=64):
    """Flat pictures whose grey level is 4 × their number."""
    return [np.full((height, width, 3), 4 * n, np.uint8) for n in range(count)]


def number_of(picture):
    return round((float(picture.y.mean()) - 16) * 255 / 219 / 4)


def write_clip(
    path,
    pictures,
    *,
    codec="libx264",
    pix_fmt="yuv420p",
    fps=25,
    times_ms=None,
    matrix="ITU601",
    full_range=False,
    tagged=True,
    options=None,
    set_up=None,
    sound=None,
    container_options=None,
):
    """`sound` is (codec, rate in Hz, start in seconds, int16 mono samples)."""
    with av.open(str(path), "w", container_options=container_options) as container:
        options = options or ({"qp": "4"} if codec == "libx264" else {})
        stream = container.add_stream(codec, Fraction(fps), options)
        stream.height, stream.width = pictures[0].shape[:2]
        stream.pix_fmt, stream.thread_count = pix_fmt, 1
        stream.codec_context.time_base = Fraction(1, 1000) if times_ms else 1 / Fraction(fps)
        if tagged and pix_fmt.startswith(("yuv", "gray")):
            stream.codec_context.colorspace = {"ITU601": 6, "ITU709": 1, "BT2020": 9}[matrix]
            stream.codec_context.color_range = 2 if full_range else 1
        if set_up:
            set_up(stream)
        track = sound and container.add_stream(sound[0], sound[1], layout="mono")
        for number, rgb in enumerate(pictures):
            frame = av.VideoFrame.from_ndarray(np.ascontiguousarray(rgb), "rgb24").reformat(
                format=pix_fmt,
                dst_colorspace=matrix if pix_fmt.startswith("yuv") else None,
                dst_color_range="JPEG" if full_range else "MPEG",
            )
            frame.pts = times_ms[number] if times_ms else number
            frame.time_base = stream.codec_context.time_base
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
        if sound:
            _, rate_hz, start_s, samples = sound
            for first in range(0, len(samples), 1024):
                block = av.AudioFrame.from_ndarray(
                    samples[None, first : first + 1024], "s16", "mono"
                )
                block.rate, block.time_base = rate_hz, Fraction(1, rate_hz)
                block.pts = round(start_s * rate_hz) + first
                container.mux(track.encode(block))
            container.mux(track.encode())
    return path
