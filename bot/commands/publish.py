"""`boletim publish`: a project's first push to GitHub, through git and GitHub's own `gh`.

Each step is skipped if it has been done, so after a failure the command is simply run again.
"""

import shutil
import subprocess
from collections.abc import Callable
from pathlib import Path

from bot import topics
from bot.commands.init import WORKFLOW
from bot.console import say
from bot.exits import NotPublished
from bot.settings import load
from bot.stages import privacy
from scrapers import InputError
from scrapers.harvest.source import describe
from scrapers.reading import source_named

PAGES = "repos/{owner}/{repo}/pages"
MOST_LISTED = 25


def to_github(project: Path, name: str | None, agreed: Callable[[str], bool]) -> None:
    _check(project)

    def run(*command: str, needed: bool = True) -> str | None:
        done = subprocess.run(
            command, cwd=project, capture_output=True, encoding="utf-8", errors="replace"
        )
        if done.returncode and needed:
            raise NotPublished(f"`{' '.join(command)}` failed: {done.stderr.strip()}")
        return None if done.returncode else done.stdout.strip()

    if run("gh", "auth", "status", needed=False) is None:
        raise InputError("gh is not signed in to GitHub; run `gh auth login --scopes workflow`")
    if not (project / ".git").exists():
        run("git", "init", "--initial-branch=main")
    if run("git", "remote", "get-url", "origin", needed=False) is None:
        files = run("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard") or ""
        own = [file for file in files.split("\0") if file and "store/" not in file]
        say("\n".join([*own[:MOST_LISTED], *["..."] * (len(own) > MOST_LISTED)]))
        name = name or project.resolve().name
        if not agreed(
            f"Make these {len(own)} files and the store PUBLIC, in the repository {name}?"
        ):
            raise NotPublished("nothing was sent to GitHub")
        run("git", "add", "--all")
        if run("git", "status", "--porcelain"):
            run("git", "commit", "--message", "Start the site")
        run("gh", "repo", "create", "--public", "--source=.", "--remote=origin", "--", name)
    if run("git", "rev-parse", "--abbrev-ref", "@{upstream}", needed=False) is None:
        run("git", "push", "--set-upstream", "origin", "HEAD")
    address = run("gh", "api", PAGES, "--jq=.html_url", needed=False) or run(
        "gh", "api", PAGES, "--method=POST", "--raw-field=build_type=workflow", "--jq=.html_url"
    )
    print(f"Once the Publish workflow has run, in some minutes, the site is at {address}")


def _check(project: Path) -> None:
    for folder in topics.projects(project).values():
        for source in load(folder).sources:
            if describe(source).line_list:
                declared = source_named(source.use or source.name, source).declaration(source)
                for warning in privacy.exposure(folder, None, declared):
                    raise InputError(warning.removeprefix("Warning: "))
    if not (project / WORKFLOW).is_file():
        raise InputError(f"{project / WORKFLOW}: no such file; `boletim init` writes it")
    for tool, page in (("git", "https://git-scm.com"), ("gh", "https://cli.github.com")):
        if not shutil.which(tool):
            raise InputError(f"{tool} is not installed; get it from {page}")
