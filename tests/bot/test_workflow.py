"""The publishing workflow: checked as a file, and its own steps run against a local repository."""

import os
import shutil
import subprocess
import sys
import tomllib
from datetime import UTC, datetime
from pathlib import Path

import pandas as pd
import pytest
import yaml

from bot.commands import init
from bot.settings import Settings, load
from tests.conftest import ROOT
from tests.projects import Project, epidemic

WORKFLOWS = sorted((ROOT / ".github/workflows").glob("*.yml"))
BIN = Path(sys.executable).parent
JOBS = yaml.safe_load((ROOT / ".github/workflows/publish.yml").read_text())["jobs"]
STEPS = {step.get("name"): step for job in JOBS.values() for step in job["steps"]}


def git(folder, *arguments):
    who = ["-c", "user.name=Test", "-c", "user.email=test@example.org"]
    return subprocess.check_output(["git", *who, *arguments], cwd=folder, text=True).strip()


class Runner:
    """A fresh clone and the variables that GitHub would set."""

    def __init__(self, origin, folder):
        self.temp, self.clone = folder, folder / "clone"
        folder.mkdir()
        git(folder, "clone", "--quiet", "--depth=1", origin.as_uri(), "clone")

    def step(self, name, **variables):
        environment = os.environ | variables
        environment |= {
            "PATH": f"{variables.get('PATH', BIN)}{os.pathsep}{os.environ['PATH']}",
            "RUNNER_TEMP": str(self.temp),
            "GITHUB_OUTPUT": str(self.temp / "output"),
            "GITHUB_STEP_SUMMARY": str(self.temp / "summary"),
            "GITHUB_REF_NAME": "main",
        }
        shell = ["bash", "--noprofile", "--norc", "-eo", "pipefail", "-c", STEPS[name]["run"]]
        return subprocess.run(shell, cwd=self.clone, env=environment).returncode

    def run(self):
        assert self.step("Run", BOLETIM_BASE_URL="https://example.org/repo") == 0
        return dict(line.split("=") for line in (self.temp / "output").read_text().split())


@pytest.fixture
def operator(tmp_path):
    """An operator's project, with data up to today, pushed to a bare repository."""
    folder = tmp_path / "operator"
    init.create(folder, "brasil")
    table = epidemic(days=60)
    project = Project(
        folder,
        table.assign(date=pd.date_range(end=datetime.now(UTC).date(), periods=60)),
        rest='disease = "other"',
    )
    project.origin = tmp_path / "origin.git"
    git(tmp_path, "init", "--quiet", "--bare", "--initial-branch=main", "origin.git")
    git(folder, "init", "--quiet", "--initial-branch=main")
    git(folder, "remote", "add", "origin", project.origin)
    push(project, "Start")
    return project


def push(project, message):
    git(project.folder, "add", "--all")
    git(project.folder, "commit", "--quiet", "--message", message)
    git(project.folder, "push", "--quiet", "origin", "main")


def test_the_workflows_pass_the_schema_and_the_linter():
    schema = [BIN / "check-jsonschema", "--builtin-schema", "vendor.github-workflows"]
    linter = [BIN / "zizmor", "--offline", "--config", ROOT / ".github/zizmor.yml"]
    for tool in (schema, linter):
        done = subprocess.run([*tool, *WORKFLOWS], capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr


def test_init_writes_this_repositorys_own_workflow(operator):
    path = ".github/workflows/publish.yml"
    assert (operator.folder / path).read_text() == (ROOT / path).read_text()


def test_this_repository_publishes_the_srag_preset():
    preset = Settings.model_validate(tomllib.loads(init.settings_text("srag")))
    own, extra = load(ROOT), {"site": {"links"}, "topics": True}
    examples = [line.split()[0] for line in (ROOT / "examples.txt").read_text().splitlines()]
    assert own.model_dump(exclude=extra) == preset.model_dump(exclude=extra)
    for topic in own.topics:
        text = init.settings_text(init.TOPIC_PRESETS["vigilancia"][topic.name])
        assert (ROOT / "topics" / topic.name / "boletim.toml").read_text("utf-8") == text
    assert len(own.topics) == 2
    assert [link.url for link in own.site.links] == [f"examples/{e}/index.html" for e in examples]


def test_a_first_run_with_a_racing_push_then_a_quiet_day_then_a_failed_source(operator, tmp_path):
    first = Runner(operator.origin, tmp_path / "first")
    assert first.run() == {"status": "0", "published": "true"}
    (operator.folder / "README.md").write_text("Pushed while the workflow ran")
    push(operator, "Race")
    assert first.step("Commit") == 0
    stored = git(operator.origin, "ls-tree", "-r", "--name-only", "main").splitlines()
    assert {"README.md", "store/manifest.json"} <= set(stored)
    assert not [path for path in stored if path.startswith("public") or "lock" in path]
    assert "<link>https://example.org/repo/notes/" in (first.clone / "public/feed.xml").read_text()
    assert first.step("Report", STATUS="0") == 0

    quiet = Runner(operator.origin, tmp_path / "quiet")
    shutil.copytree(first.clone / "public", quiet.clone / "public")  # as the cache does
    head = git(operator.origin, "rev-parse", "main")
    assert quiet.run() == {"status": "0", "published": "true"} and quiet.step("Commit") == 0
    assert git(operator.origin, "diff", "--name-only", head, "main") in ("", "store/manifest.json")
    assert "No news" in (quiet.temp / "summary").read_text()

    git(operator.folder, "pull", "--quiet", "origin", "main")
    (operator.folder / "data.csv").write_text("<html><h1>403 Forbidden</h1></html>")
    push(operator, "Break the source")
    failed = Runner(operator.origin, tmp_path / "failed")
    assert failed.run() == {"status": "3", "published": "true"} and failed.step("Commit") == 0
    assert (failed.clone / "public/index.html").is_file()
    assert "Failed: source own: " in (failed.temp / "summary").read_text()
    assert failed.step("Report", STATUS="3") == 1


def test_wrong_settings_deploy_nothing_and_the_summary_says_why(operator, tmp_path):
    operator.add_settings("colour = 1")
    push(operator, "Mistype")
    runner = Runner(operator.origin, tmp_path / "runner")
    assert runner.run() == {"status": "2"} and runner.step("Commit") == 0
    assert "colour: no such setting" in (runner.temp / "summary").read_text()


def test_two_stores_that_conflict_are_never_merged(operator, tmp_path):
    runners = [Runner(operator.origin, tmp_path / name) for name in "ab"]
    for runner in runners:
        (runner.clone / "store").mkdir()
        (runner.clone / "store/manifest.json").write_text(runner.temp.name)
    assert [runner.step("Commit") for runner in runners] == [0, 1]
    assert git(operator.origin, "show", "main:store/manifest.json") == "a"
    assert "nothing was deployed" in (runners[1].temp / "summary").read_text()


def test_the_stores_of_topics_are_committed_too(operator, tmp_path):
    runner = Runner(operator.origin, tmp_path / "runner")
    for path in (
        "topics/a/store/manifest.json",
        "topics/a/store/.staging/x",
        "topics/a/.boletim.lock",
    ):
        (runner.clone / path).parent.mkdir(parents=True, exist_ok=True)
        (runner.clone / path).write_text("{}")
    assert runner.step("Commit") == 0
    stored = git(operator.origin, "ls-tree", "-r", "--name-only", "main", "topics")
    assert stored == "topics/a/store/manifest.json"


def test_each_attempt_deploys_its_own_artifact_and_starts_from_the_last_build():
    uses = {
        s["uses"].partition("@")[0]: s for job in JOBS.values() for s in job["steps"] if "uses" in s
    }
    name = uses["actions/upload-pages-artifact"]["with"]["name"]
    assert "github.run_attempt" in name and JOBS["build"]["outputs"]["artifact"] == name
    assert "needs.build.outputs.artifact" in uses["actions/deploy-pages"]["with"]["artifact_name"]
    assert uses["actions/cache"]["with"]["path"] == "public"


def test_examples_are_built_beside_the_site(operator, tmp_path):
    runner = Runner(operator.origin, tmp_path / "runner")
    (runner.clone / "examples.txt").write_text("minas 2020-07-15\nsao-paulo 2021-03-06\n")
    # The presets would download, so a stand-in records what the step asks of `boletim run`.
    stand_in = runner.temp / "boletim"
    stand_in.write_text(
        '#!/bin/sh\n[ "$1" = init ] || { mkdir -p "$3/public"; echo "$@" > "$3/public/asked"; }'
    )
    stand_in.chmod(0o755)
    assert runner.step("Examples", SITE="https://example.org/repo", PATH=str(runner.temp)) == 0
    asked = (runner.clone / "public/examples/sao-paulo/asked").read_text()
    assert "--as-of 2021-03-06" in asked and "https://example.org/repo/examples/sao-paulo/" in asked
