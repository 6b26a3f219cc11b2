"""The examples of the manual run as they stand, page by page, in an empty folder."""

import os
import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
FILE_NAME = re.compile(r"# ([\w./-]+\.\w+)\n")


@pytest.mark.filterwarnings("ignore::raytrace.channel.notices.RaytraceWarning")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for language, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "python":
            exec(compile(text, str(page), "exec"), namespace)
        elif language == "sh":
            for line in text.replace("\\\n", " ").splitlines():
                if line.startswith("raytrace "):
                    result = cli(*shlex.split(line, comments=True)[1:])
                    assert result.exit_code == 0, f"{line}\n{result.stderr}"
        elif named := FILE_NAME.match(text):
            Path(named[1]).parent.mkdir(parents=True, exist_ok=True)
            Path(named[1]).write_text(text[named.end() :], encoding="utf-8")
    # A tutorial draws its own pictures. RAYTRACE_REDRAW=1 puts them into the manual.
    for name in re.findall(r"]\(\.\./images/(.+?)\)", page.read_text(encoding="utf-8")):
        picture = Path(name).read_bytes()
        if os.environ.get("RAYTRACE_REDRAW"):
            (ROOT / "docs" / "images" / name).write_bytes(picture)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    targets = re.findall(r"\]\((?!https?:)([^)#\s]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
