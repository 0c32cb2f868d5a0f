"""What a new recording takes over from an earlier run."""

from rig.record.setup import load_setup, write_setup
from rig.run.edit import update_run
from rig.run.folder import load_run


def test_clicks_and_corrections_of_one_video_are_not_carried_to_another(tmp_path):
    earlier, new = tmp_path / "earlier", tmp_path / "new"
    marker = {"name": "tip", "on": "rocker", "at_mm": [0, -230], "pixel": [5, 6]}
    values = {
        "encoder": {"file": "encoder.csv", "counts_per_rev": 4096},
        "video": {"file": "C0012.mp4"},
        "clicks": {"o1_px": [10, 20], "b_px": [30, 40]},
        "marker": [marker | {"frame": 3, "seen": [[7, 1.0, 2.0]], "hidden": [[8, 9]]}],
    }
    for folder in (earlier, new):
        folder.mkdir()
    update_run(earlier, values)
    write_setup(new, load_setup(new, earlier), None, {}, "en")
    settings = load_run(new).settings
    (tip,) = settings.marker
    assert (settings.clicks, tip.frame, tip.seen, tip.hidden) == (None, None, (), ())
    assert (tip.at_mm, tip.pixel) == ((0, -230), None)
