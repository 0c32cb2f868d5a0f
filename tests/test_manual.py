"""The manual's `sh` and `python` examples run as written, page by page, beside a demo run."""

import io
import json
import re
import shlex
import shutil
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path

import pytest

from rig.cli import main
from tests.rig.figureless import skip_campaign_drawing, skip_drawing

pytestmark = pytest.mark.xdist_group("manual")

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TUTORIALS = sorted((ROOT / "docs/tutorials").glob("*.md"))  # tests/tutorials follows them


def examples(page):
    text = page.read_text(encoding="utf-8")
    return re.findall(r"^```(sh|python)\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """The folder that `chainrig demo` makes, and what it prints on stdout and on stderr."""
    folder, out, err = tmp_path_factory.mktemp("manual"), io.StringIO(), io.StringIO()
    with (
        chdir(folder),
        redirect_stdout(out),
        redirect_stderr(err),
        pytest.raises(SystemExit) as stop,
    ):
        main(["demo"])
    assert not stop.value.code, err.getvalue()
    return folder / "demo", out.getvalue(), err.getvalue()


def test_the_demo_finds_the_faults_that_it_announces(demo):
    folder, out, err = demo
    assert "Warning" not in err
    assert "report.html" in out
    summary = json.loads((folder / "results/summary.json").read_text("utf-8"))
    assert summary["as_built"]["coupler_mm"]["value"] == pytest.approx(301, abs=0.2)
    assert summary["play_mm"]["value"] == pytest.approx(0.4, rel=0.2)
    assert {fault["cause"] for fault in summary["faults"]} - {"stiffness"} == {
        "coupler_mm",
        "play_mm",
    }
    (vibration,) = summary["vibrations"]
    assert vibration["frequency_hz"] == pytest.approx(47, abs=0.5)
    assert vibration["amplitude_deg"] == pytest.approx(0.05, rel=0.15)


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_the_examples_run(page, demo, tmp_path, monkeypatch, chainrig):
    skip_drawing(monkeypatch)  # the demo has drawn this run's figures already
    skip_campaign_drawing(monkeypatch)
    shutil.copytree(demo[0], tmp_path / "demo")
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for language, code in examples(page):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
            continue
        for line in filter(str.strip, code.replace("\\\n", " ").splitlines()):
            program, *arguments = shlex.split(line, comments=True)
            assert program == "chainrig", line
            outcome = chainrig(*arguments)
            assert outcome.status == 0, f"{line}\n{outcome.err}"


@pytest.mark.parametrize("page", PAGES + TUTORIALS, ids=lambda page: str(page.relative_to(ROOT)))
def test_the_links_lead_somewhere(page):
    text = page.read_text(encoding="utf-8")
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            slugs = [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in headings]
            assert anchor in slugs, f"{name}#{anchor}"


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    names = [page.relative_to(ROOT).as_posix() for page in PAGES[1:] + TUTORIALS]
    assert [name for name in names if f"({name})" not in readme] == []
