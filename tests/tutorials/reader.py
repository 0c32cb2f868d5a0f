"""A reader who follows a tutorial: types its commands, and uses the page as it says."""

import io
import re
import shlex
from contextlib import chdir, contextmanager, redirect_stderr, redirect_stdout
from dataclasses import dataclass, field
from pathlib import Path

from analysis.messages import Message, translated
from rig.cli import main
from tests.rig.bench.browser import chromium, opened, served

TUTORIALS = Path(__file__).resolve().parents[2] / "docs" / "tutorials"


@dataclass
class Reader:
    """Works in `folder`, and leaves screenshots there."""

    tutorial: str
    folder: Path
    lang: str = "en"
    warnings: dict[str, list[str]] = field(default_factory=dict)  # of each command that has any

    @property
    def text(self):
        return " ".join((TUTORIALS / self.tutorial).read_text("utf-8").split())

    @property
    def commands(self):
        text = (TUTORIALS / self.tutorial).read_text("utf-8")
        blocks = re.findall(r"^```\w*\n(.*?)^```", text, re.MULTILINE | re.DOTALL)
        return "".join(blocks).splitlines()

    def follow(self, on_page=None):
        """Run every command. `on_page(reader, page)` does the work in `chainrig bench`."""
        for command in self.commands:
            program, *arguments = shlex.split(command)
            assert program == "chainrig", command
            if arguments[0] == "bench":
                with self._page(arguments[1:]) as page:
                    on_page(self, page)
            else:
                self._run(command, arguments)

    def label(self, code, **values):
        """The page's words for a button or a box, which the tutorial must give in bold."""
        words = Message(code, **values).translated(self.lang)
        assert f"**{words.lower()}**" in self.text.lower()
        return words

    def number(self, value):
        """As the tutorial writes it, which it must."""
        written = translated(value, self.lang, "g")
        assert re.search(rf"(?<![\d.,]){re.escape(written)}(?![.,]?\d)", self.text), written
        return written

    def _run(self, command, arguments):
        err = io.StringIO()
        with chdir(self.folder), redirect_stdout(io.StringIO()), redirect_stderr(err):
            try:
                main(arguments)
            except SystemExit as stop:
                assert not stop.code, f"{command}\n{err.getvalue()}"
        if found := re.findall(r"^(?:Warning|Предупреждение): (.*)", err.getvalue(), re.MULTILINE):
            self.warnings[command] = found

    @contextmanager
    def _page(self, arguments):
        with (
            chromium() as browser,
            served(self.folder, *arguments, named=False) as address,
            opened(browser, address) as page,
        ):
            yield page
