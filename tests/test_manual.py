"""The manual's commands work, and its references lead somewhere."""

import csv
import importlib
import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from scmodule.cli.main import SUBCOMMANDS
from scmodule.config.description import parameters

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def run_blocks(page, folder):
    """Run a page's shell and Python blocks in turn, and return what they print."""
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    printed = ""
    for language, code in re.findall(r"```(sh|python)\n(.*?)```", (ROOT / "docs" / page).read_text(), re.S):
        command = ["sh", "-ec", code] if language == "sh" else [sys.executable, "-c", code]
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, f"{code}\n{done.stdout}\n{done.stderr}"
        assert "excludes nothing" not in done.stderr
        printed += done.stdout
    return printed


def test_the_tutorial_and_the_workbench_run(tmp_path):
    printed = run_blocks("tutorial.md", tmp_path)
    assert "unilateral: 2" in printed
    assert (tmp_path / "result.xml").read_bytes().strip() == (
        tmp_path / "result" / "result.xml"
    ).read_bytes().strip()
    assert all((tmp_path / "result" / name).stat().st_size for name in ("summary.png", "report.html"))
    assert json.loads((tmp_path / "gnss-source" / "source.json").read_text())["magnitude"] == pytest.approx(
        8.4, abs=0.2
    )
    heights_m = [
        float(row["Bengkulu"]) for row in csv.DictReader((tmp_path / "forecast" / "mareograms.csv").open())
    ]
    assert 0.3 < max(heights_m) < 10

    printed = run_blocks("workbench.md", tmp_path)
    assert "Our Mw" in printed and "stations.exclude" in printed
    assert (tmp_path / "rupture.pdf").read_bytes().startswith(b"%PDF")
    assert all((tmp_path / name).stat().st_size for name in ("figure.svg", "rupture.gif", "comparison.png"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_option_shown_exists(page, capsys):
    keys = set(parameters())
    for line in re.findall(r"^(?:    |\S*/)?scrupture (.*)$", page.read_text().replace("\\\n", ""), re.M):
        words = shlex.split(line.split(" | ")[0].replace("'", ""), comments=True)
        if words[0] not in SUBCOMMANDS and not words[0].startswith("-"):
            continue
        name = words[0].replace("-", "_") if words[0] in SUBCOMMANDS else "module"
        with pytest.raises(SystemExit):
            importlib.import_module(f"scmodule.cli.{name}").run(["--help"])
        known = set(re.findall(r"(?<![\w-])--?[A-Za-z][\w-]*", capsys.readouterr().out))
        shown = {word.split("=")[0] for word in words if re.match(r"--?[A-Za-z]", word)}
        assert {option for option in shown - known if option[2:] not in keys} == set(), line


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)$", path.read_text(), re.M)
            assert anchor in {re.sub(r"[^\w\- ]", "", h.lower()).replace(" ", "-") for h in headings}, anchor


def test_the_table_of_papers_names_real_files():
    table = (ROOT / "docs" / "architecture.md").read_text().split("## Where each paper")[1].split("\n## ")[0]
    names = re.findall(r"`(\w+/[\w/.]*)`", table)
    assert len(names) > 20
    assert [
        name for name in names if not ((ROOT / "scmodule" / name).exists() or (ROOT / name).exists())
    ] == []
