import numpy as np
import pytest

from analysis.errors import ChainrigError
from rig.tracking import track
from rig.tracking.picture import disc
from tests.rig.tracking.films import clicked, developed, footage, paint, wall

STEPS = np.arange(60)
LIT = np.tile([0, 0, 0, 0, 0.3, 1, 1, 1, 1, 0.6], 6)


def blinking(lit, shake, flicker):
    """An LED of radius 4 at (100, 50) that adds its light to the room's, and a base marker."""
    frames = wall(len(lit), (160, 100))
    paint(frames, "dot", 30 + 50j + shake)
    frames = frames * flicker[:, None, None, None]
    for frame, share, x in zip(frames, lit, 100 + shake, strict=True):
        frame[44:57, x - 6 : x + 7, 0] += 90 * share * disc(6, 4)
    return footage(developed(frames, 1))


def test_the_lit_share_is_read_through_shake_and_flicker_from_a_pixel_that_is_off():
    film = blinking(LIT, np.rint(6 * np.sin(STEPS / 3)).astype(int), 1 + 0.3 * np.sin(2.6 * STEPS))
    tracks = track(film, [clicked("f", "dot", 30 + 50j, "frame")], led_pixel=(104, 47))
    off, on = np.median(tracks.led[LIT == 0]), np.median(tracks.led[LIT == 1])
    assert (tracks.led - off) / (on - off) == pytest.approx(LIT, abs=0.02)
    assert tracks.led_pixel == pytest.approx((100, 50), abs=0.3)


@pytest.mark.parametrize("count", [1, 60])
def test_an_led_that_never_blinks_reads_steady(count):
    film = blinking(np.zeros(count), np.zeros(count, int), np.ones(count))
    assert track(film, [], led_pixel=(100, 50)).led == pytest.approx(110, abs=1)


def test_an_led_outside_the_picture_is_refused():
    with pytest.raises(ChainrigError, match=r"led_pixel: pixel \(400, 5\) is outside"):
        track(footage(developed(wall())), [], led_pixel=(400, 5))
