"""What a user does on Windows, through chainrig.bat and the copy that it has installed."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from urllib.parse import urljoin
from urllib.request import ProxyHandler, build_opener

import pandas as pd
import pytest

import rig

SOURCE = Path.home() / "Мае файлы (2)" / "chainrig"
BAT = SOURCE / "chainrig.bat"
PATIENCE = 400  # s for one command, on a busy computer
ENVIRONMENT = os.environ | {"PYTHONIOENCODING": "utf-8", "BROWSER": "cmd /c rem %s"}
PIPES = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}


def start(bat, *arguments, **variables):
    """With the quotes that Explorer puts around a file's name and what is dropped on it."""
    line = " ".join([f'"{bat}"', subprocess.list2cmdline(map(str, arguments))])
    return subprocess.Popen(
        f'cmd /s /c "{line}"',
        env=ENVIRONMENT | variables,
        encoding="utf-8",
        errors="replace",
        **PIPES,
    )


def run(*arguments, status=0, bat=BAT, **variables):
    process = start(bat, *arguments, **variables)
    output, _ = process.communicate(timeout=PATIENCE)
    assert process.returncode == status, output
    return output


def summary_of(results):
    return json.loads((results / "summary.json").read_bytes())


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs") / "Доследы 2" / "мел (1)"
    assert str(folder / "results" / "report.html") in run("demo", "--out", folder)
    return folder


def test_this_is_the_installed_copy_on_windows():
    assert sys.platform == "win32"
    assert Path(rig.__file__).is_relative_to(os.environ["LOCALAPPDATA"])


@pytest.mark.xdist_group("demo")
def test_the_demo_finds_its_faults(demo):
    summary = summary_of(demo / "results")
    assert summary["as_built"]["coupler_mm"]["value"] == pytest.approx(301, abs=0.2)
    assert summary["play_mm"]["value"] == pytest.approx(0.4, rel=0.2)
    assert summary["vibrations"][0]["frequency_hz"] == pytest.approx(47, abs=0.5)


@pytest.mark.xdist_group("demo")
def test_a_recording_and_the_demo_are_compared_in_two_processes(demo):
    second, out = demo.with_name("крэйда 2"), demo.parent.with_name("вынікі")
    assert ", 0 dropped" in run("record", second, "--port", "sim", "--like", demo, "--seconds", 1)
    run("campaign", demo.parent, "--out", out, "--jobs", 2)
    assert pd.read_csv(out / "campaign.csv")["run"].tolist() == [second.name, demo.name]
    for name in (second.name, demo.name):
        coupler = summary_of(out / "results" / name)["as_built"]["coupler_mm"]
        assert coupler["value"] == pytest.approx(301, abs=0.2)


@pytest.mark.xdist_group("demo")
def test_a_result_that_is_open_in_another_program_is_named_and_left_whole(demo):
    table = demo / "results" / "kinematics.csv"
    before = table.read_bytes()
    with table.open("rb"):  # like Excel, this does not let others replace the file
        output = run("analyze", demo, status=2)
    assert re.search(r"kinematics\.csv.*Close it in other programs", output)
    assert table.read_bytes() == before
    assert not list(table.parent.glob(".kinematics*"))


@pytest.mark.parametrize("dropped", [False, True])
def test_a_double_click_or_a_drop_opens_the_page(dropped, tmp_path):
    folder = tmp_path / "новы дослед" if dropped else SOURCE / "my-run"
    if not dropped:  # the run that earlier versions made on a double-click
        folder.mkdir(exist_ok=True)
        (folder / "run.toml").write_text("format = 1\n")
    process, said = start(BAT, *[folder] * dropped), ""
    # The stage ends this server, with all of the Wine prefix's programs.
    while not (address := re.search(r"http://127\.0\.0\.1:\d+/", said)):
        line = process.stdout.readline()
        assert line, said
        said += line
    assert "Installing" not in said
    fetch = build_opener(ProxyHandler({})).open
    page = fetch(address[0], timeout=PATIENCE).read().decode()
    scripts = re.findall(r'<script[^>]* src="([^"]+)"', page)
    assert scripts
    for script in scripts:  # Windows takes these types from its registry
        reply = fetch(urljoin(address[0], script), timeout=PATIENCE)
        assert reply.headers.get_content_type() == "text/javascript"
    if dropped:
        assert fetch(urljoin(address[0], "api/run"), timeout=PATIENCE).status == 200
    else:
        assert b'"my-run"' in fetch(urljoin(address[0], "api/runs"), timeout=PATIENCE).read()
    assert folder.is_dir()


@pytest.mark.parametrize(
    ("page", "shown"), [("cp866", "Памылка: Папкi"), ("cp1252", "Error: There")]
)
def test_belarusian_survives_the_code_page_of_a_pipe(page, shown):
    variables = ENVIRONMENT | {"PYTHONIOENCODING": page, "CHAINRIG_LANG": "be"}
    program = Path(os.environ["LOCALAPPDATA"], "chainrig", "Scripts", "chainrig.exe")
    done = subprocess.run([program, "analyze", "nowhere"], env=variables, check=False, **PIPES)
    assert done.returncode == 2
    assert shown in done.stdout.decode(page)


def test_the_manuals_commands_work_as_written_in_its_folder(tmp_path):
    line = f'cmd /c chainrig calibrate sheet --out "{tmp_path / "sheet.pdf"}"'
    assert shutil.which("chainrig", path=os.environ["PATH"]) is None
    subprocess.run(line, cwd=SOURCE, env=ENVIRONMENT, timeout=PATIENCE, check=True, **PIPES)
    assert (tmp_path / "sheet.pdf").read_bytes().startswith(b"%PDF")


def test_without_python_it_says_what_to_install():
    assert "needs Python 3.11" in run(status=2, PATH=r"C:\windows\system32", WINEPATH="")


def test_taken_out_of_its_folder_it_says_so(tmp_path):
    assert "Extract All" in run(status=2, bat=shutil.copy(BAT, tmp_path))
