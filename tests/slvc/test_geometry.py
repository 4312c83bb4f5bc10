import pytest

from slvc.geometry import Placement, Screen


def test_a_centimetre_at_57_centimetres_is_a_degree():
    screen = Screen(1000, 500, width_cm=50, height_cm=25, distance_cm=57.29)
    assert screen.px_per_degree == pytest.approx(20, rel=1e-3)
    assert screen.to_degrees(520, 230) == pytest.approx((1, -1), rel=1e-3)


def test_screen_pixels_map_to_a_scaled_video_and_back():
    placement = Placement(left_px=100, top_px=50, scale=2)
    assert placement.to_video(120, 90) == (10, 20)
    assert placement.to_screen(10, 20) == (120, 90)
