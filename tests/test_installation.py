"""Studbook as a user gets it: installed outside the checkout, and through the demo."""

import json
import os
import pty
import shutil
import signal
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest
import requests

from studbook.studies import study_files
from tests.support.serving import SMALL_CAMPAIGN

ROOT = Path(__file__).parent.parent
UV = [sys.executable, "-m", "uv", "--quiet", "--offline", "--no-cache"]
PACKAGES = ["studbook", "studbook_cli", "studbook_server", "studbook_worker", "studbook_migrations"]


def output_of(*command, **options):
    done = subprocess.run([*map(str, command)], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """A git repository of the source as it stands now."""
    folder = tmp_path_factory.mktemp("repository")
    for name in ("studbook", "cli", "server", "worker", "migrations"):
        shutil.copytree(ROOT / name, folder / name)
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    git = ["git", "-C", folder, "-c", "user.name=tests", "-c", "user.email=tests@localhost"]
    for arguments in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "--message", "Source"]):
        output_of(*git, *arguments)
    return folder


def new_environment(folder):
    """An environment without Studbook. It borrows this one's libraries, but not its editable install."""
    venv.create(folder, symlinks=True)
    site = Path(sysconfig.get_path("purelib", vars={"base": folder}))
    (site / "libraries.pth").write_text(sysconfig.get_path("purelib"))
    return folder / "bin", site


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_runs_a_campaign(source, repository, tmp_path):
    programs, site = new_environment(tmp_path / "environment")
    offline = ["--no-build-isolation", "--python", programs / "python"]
    requirement = f"studbook @ git+{repository.as_uri()}"
    if source == "wheel":
        output_of(*UV, "build", "--wheel", *offline, "--out-dir", tmp_path, repository)
        (requirement,) = tmp_path.glob("*.whl")
        assert {name.split("/")[0] for name in zipfile.ZipFile(requirement).namelist()} > set(PACKAGES)
    output_of(*UV, "pip", "install", "--no-deps", *offline, requirement)

    finding = (
        f"import importlib.util as u; print(*(u.find_spec(name).origin for name in {PACKAGES}), sep='\\n')"
    )
    origins = output_of(programs / "python", "-c", finding, cwd=tmp_path).splitlines()
    assert [Path(origin).parent.parent for origin in origins] == [site] * len(PACKAGES)

    (tmp_path / "small.yaml").write_text(SMALL_CAMPAIGN)
    studbook = [programs / "studbook", "--format", "json"]
    status = json.loads(output_of(*studbook, "run", "small.yaml", "--workers", "1", cwd=tmp_path))
    assert status["runs"]["completed"] == 12
    studies = json.loads(output_of(*studbook, "catalog", "studies", cwd=tmp_path))
    assert [study["name"] for study in studies] == list(study_files())


def test_the_demo_ends_with_a_finding_and_serves_on_only_at_a_terminal(tmp_path):
    demo = [sys.executable, ROOT / "examples" / "demo.py"]
    printed = output_of(*demo, cwd=tmp_path, stdin=subprocess.DEVNULL)
    summary, analysis = printed.split("$ studbook summary demo")[1].split("$ studbook anova")
    assert summary.count("fuzzy") >= 3
    assert "recombination" in analysis.partition("depends on")[2]

    ours, theirs = pty.openpty()
    with subprocess.Popen(demo, cwd=tmp_path, stdin=theirs, stdout=theirs, start_new_session=True) as process:
        os.close(theirs)
        with os.fdopen(ours) as terminal:
            try:
                url = next(line.split()[1] for line in terminal if line.startswith("Open "))
                assert requests.get(f"{url}/api/v1/campaigns/demo").json()["runs"]["reused"] == 180
            finally:
                os.killpg(process.pid, signal.SIGINT)
            assert process.wait() == 0
    with pytest.raises(requests.ConnectionError):
        requests.get(url)
