import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from analysis.errors import ChainrigError
from rig.encoder import driver, flash
from rig.encoder.driver import connect
from rig.sim.board import FakeBoard
from rig.sim.board_clock import VirtualClock
from rig.sim.board_faults import Faults
from rig.sim.machine import Machine
from tests.firmware.emulator import FIRMWARE, built_firmware
from tests.rig.encoder.bootloader import ATMEGA168, ATMEGA328P, bootloader


def program_in(intel_hex):
    lines = [bytes.fromhex(line[1:]) for line in intel_hex.read_text("ascii").split()]
    return b"".join(line[4:-1] for line in lines if line[3] == 0)


def test_avrdude_loads_the_very_firmware_that_is_emulated(chainrig, monkeypatch):
    fake = FakeBoard(Machine(), Faults(baud=500_000), VirtualClock())
    monkeypatch.setattr(driver, "connect", lambda name: connect(fake, fake.clock))
    with bootloader(ATMEGA328P) as (port, memory):
        outcome = chainrig("flash", "--port", port, "--baud", 500_000)
    assert outcome.status == 0, outcome.err
    assert memory.startswith(program_in(built_firmware(500_000).with_suffix(".hex")))
    assert "chainrig doctor" in outcome.out


def test_another_chip_is_left_alone_after_both_bootloader_speeds_were_tried(chainrig):
    with bootloader(ATMEGA168) as (port, memory):
        outcome = chainrig("flash", "--port", port)
    assert outcome.status == 2
    assert all(words in outcome.err for words in ("ATmega328P", "At 115200 baud", "At 57600 baud"))
    assert set(memory) == {0xFF}


def test_the_firmware_builds_from_the_wheel_in_a_cyrillic_folder(tmp_path):
    expected = built_firmware().with_suffix(".hex").read_bytes()
    pytest.importorskip("hatchling")
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=FIRMWARE.parent, check=True, capture_output=True)
    site = tmp_path / "пакеты"
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    # The current folder comes first on the path, so this runs the wheel's copy.
    script = "import rig.cli; print(rig.__file__); rig.cli.main(['flash', '--build-only'])"
    ran = subprocess.run(
        [sys.executable, "-X", "utf8", "-c", script],
        cwd=site,
        check=True,
        capture_output=True,
        encoding="utf-8",
    )
    assert ran.stdout.startswith(str(site))
    assert (site / "chainrig_board.hex").read_bytes() == expected


@pytest.fixture
def bare_computer(tmp_path, monkeypatch):
    monkeypatch.setattr(Path, "home", lambda: tmp_path)
    for key in (
        "PATH",
        "LOCALAPPDATA",
        "PROGRAMFILES(X86)",
        "PROGRAMFILES",
        "ARDUINO_DIRECTORIES_DATA",
    ):
        monkeypatch.setenv(key, str(tmp_path / key))

    def install(path):
        (tmp_path / path).parent.mkdir(parents=True)
        (tmp_path / path).touch()
        return tmp_path / path

    return install


def test_the_newest_tools_of_the_arduino_ide_are_found(bare_computer):
    tools = "LOCALAPPDATA/Arduino15/packages/arduino/tools"
    old = bare_computer("PROGRAMFILES(X86)/Arduino/hardware/tools/avr/bin/avrdude.exe")
    assert flash.find_tool("avrdude") == old
    bare_computer(f"{tools}/avrdude/6.3.0-arduino9/bin/avrdude.exe")
    newest = bare_computer(f"{tools}/avrdude/6.3.0-arduino17/bin/avrdude.exe")
    compiler = bare_computer(f"{tools}/avr-gcc/7.3.0-atmel3.6.1-arduino7/bin/avr-gcc.exe")
    assert (flash.find_tool("avrdude"), flash.find_tool("avr-gcc")) == (newest, compiler)


@pytest.mark.parametrize(
    "data",
    [
        "Library/Arduino15",
        "Documents/ArduinoData",
        "OneDrive - БНТУ/Документы/ArduinoData",
        "ARDUINO_DIRECTORIES_DATA",
        "Іншы дыск/Arduino data",
    ],
)
def test_the_tools_are_found_wherever_the_ide_keeps_its_data(bare_computer, tmp_path, data):
    moved = tmp_path / "Іншы дыск" / "Arduino data"
    settings = f"directories:\r\n    user: c:\\sketches\r\n    data: '{moved}'\r\n"
    bare_computer(".arduinoIDE/arduino-cli.yaml").write_bytes(settings.encode())
    tool = bare_computer(f"{data}/packages/arduino/tools/avrdude/8.0.0-arduino1/bin/avrdude.exe")
    assert flash.find_tool("avrdude") == tool


def test_the_tools_of_an_unpacked_ide_1_are_found_beside_it(bare_computer):
    bare_computer("PATH/arduino").chmod(0o755)
    tool = bare_computer("PATH/hardware/tools/avr/bin/avr-gcc")
    assert flash.find_tool("avr-gcc") == tool


def test_the_ides_avrdude_gets_its_configuration_under_an_ascii_name(tmp_path, monkeypatch):
    tools = tmp_path / "Алесь"
    (tools / "etc").mkdir(parents=True)
    (tools / "etc" / "avrdude.conf").write_text("parts")
    seen = []

    def avrdude(command, folder, timeout):
        name = command[command.index("-C") + 1]
        seen.append((name.isascii(), (folder / name).read_text()))

    monkeypatch.setattr(flash, "find_tool", lambda name: tools / "bin" / name)
    monkeypatch.setattr(flash, "open_port", lambda name: FakeBoard(Machine()))
    monkeypatch.setattr(flash, "_run", avrdude)
    flash.upload(b"", "COM3")
    assert seen == [(True, "parts")]


def test_missing_and_broken_tools_are_explained(bare_computer):
    with pytest.raises(ChainrigError, match=r"Cannot find avr-gcc.*Arduino IDE"):
        flash.build()
    compiler = bare_computer(".arduino15/packages/arduino/tools/avr-gcc/7.3.0/bin/avr-gcc")
    compiler.with_name("avr-objcopy").touch()
    with pytest.raises(ChainrigError, match=r"cannot build the firmware.*--sketch"):
        flash.build()


def test_other_baud_rates_are_refused(chainrig):
    outcome = chainrig("flash", "--build-only", "--baud", 115200)
    assert outcome.status == 2
    assert "--baud 1000000 or 500000" in outcome.err


def test_a_sketch_is_written_once_and_never_over_an_edited_one(chainrig, tmp_path):
    assert chainrig("flash", "--sketch", tmp_path).status == 0
    written = {path.name for path in (tmp_path / "chainrig_board").iterdir()}
    assert written == {path.name for path in (FIRMWARE / "chainrig_board").iterdir()}
    assert "exists already" in chainrig("flash", "--sketch", tmp_path).err
