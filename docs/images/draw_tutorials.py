"""Follow the tutorials and keep their pictures: python -m docs.images.draw_tutorials"""

from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image

from tests.rig.bench.browser import chromium
from tests.tutorials.laboratory import laboratory
from tests.tutorials.page_steps import with_a_phone, with_the_board
from tests.tutorials.reader import Reader


def keep(source, name, width=1100, top=None):
    """A smaller copy, of the `top` rows only if that is given."""
    picture = Image.open(source).convert("RGB")
    picture = picture.crop((0, 0, picture.width, top or picture.height))
    picture.thumbnail((width, 10 * width), Image.Resampling.LANCZOS)
    picture = picture if name.endswith(".jpg") else picture.quantize(256, Image.Quantize.FASTOCTREE)
    picture.save(Path(__file__).with_name(name), optimize=True)


def phone(folder, lang="en"):
    suffix = "" if lang == "en" else f".{lang}"
    Reader(f"phone{suffix}.md", folder, lang).follow(with_a_phone)
    keep(folder / "markers.png", f"phone-markers{suffix}.jpg")
    keep(folder / "result.png", f"phone-result{suffix}.png", top=480)


def phone_in_russian(folder):
    phone(folder, "ru")


def board(folder):
    with laboratory():
        Reader("board.md", folder).follow(with_the_board)
    keep(folder / "markers.png", "board-markers.jpg")
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 1000, "height": 640})
        page.goto((folder / "rehearsal/results/report.html").as_uri())
        page.screenshot(path=folder / "report.png")
    keep(folder / "report.png", "board-report.png")


def campaign(folder):
    Reader("campaign.md", folder).follow()
    keep(folder / "paper/figures/over-rho.png", "campaign-rho.png", 900)
    keep(folder / "one-column/figures/cycle.png", "campaign-cycle.png", 420)


if __name__ == "__main__":  # a campaign's worker processes import this file
    for tutorial in (phone, phone_in_russian, board, campaign):
        with TemporaryDirectory() as scratch:
            tutorial(Path(scratch))
