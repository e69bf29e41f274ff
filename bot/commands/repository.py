"""A project's git repository and GitHub's `gh`: what a push needs, and what it would send."""

import os
import re
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

from bot.exits import NotPublished
from scrapers import InputError

TOOLS = {"git": "https://git-scm.com", "gh": "https://cli.github.com"}


@dataclass(frozen=True)
class Repository:
    folder: Path

    def _done(self, *command: str) -> subprocess.CompletedProcess[bytes]:
        # A question that nobody sees would hang the command.
        quiet = os.environ | {"GIT_TERMINAL_PROMPT": "0", "GIT_LITERAL_PATHSPECS": "1"}
        return subprocess.run(command, cwd=self.folder, capture_output=True, env=quiet)

    def output(self, *command: str) -> bytes:
        if (done := self._done(*command)).returncode:
            cause = done.stderr.decode(errors="replace").strip()
            raise NotPublished(f"`{' '.join(command)}` failed: {cause}")
        return done.stdout

    def run(self, *command: str) -> str:
        return self.output(*command).decode(errors="replace").strip()

    def ask(self, *command: str) -> str | None:
        """The answer, or None if the command fails."""
        done = self._done(*command)
        return None if done.returncode else done.stdout.decode(errors="replace").strip()

    def names(self, command: str, *arguments: str) -> list[str]:
        """The files that a git command lists."""
        listed = self.output("git", command, "-z", *arguments).split(b"\0")
        return [os.fsdecode(name) for name in listed if name]

    @property
    def exists(self) -> bool:
        return (self.folder / ".git").exists()

    @property
    def origin(self) -> str | None:
        return self.ask("git", "remote", "get-url", "origin") if self.exists else None

    def has(self, revision: str) -> bool:
        return self.ask("git", "rev-parse", "--verify", "--quiet", revision) is not None

    def uncommitted(self) -> list[str]:
        """The files that are new, changed or removed, but for those that git ignores."""
        new = self.names("ls-files", "--others", "--exclude-standard")
        if not self.has("HEAD"):
            return sorted({*new, *self.names("ls-files", "--cached")})
        return sorted({*new, *self.names("diff", "--name-only", "--no-renames", "HEAD")})

    def unsent(self) -> list[tuple[str, str]]:
        """The name and object of each file in the commits that GitHub lacks; none if removed."""
        if not self.has("HEAD"):
            return []
        options = ("--raw", "--no-abbrev", "--no-renames", "--root", "--format=")
        fields = self.names("log", *options, "HEAD", "--not", "--remotes=origin")
        objects = (change.split()[3] for change in fields[::2])
        return [
            (name, own if own.strip("0") else "")
            for name, own in zip(fields[1::2], objects, strict=True)
        ]

    def lacks(self) -> list[str]:
        """What a push would fail without, each with the way to get it."""
        for tool, page in TOOLS.items():
            if not shutil.which(tool):
                raise InputError(f"{tool} is not installed; get it from {page}")
        found = []
        if self.ask("git", "-c", "user.useConfigOnly=true", "var", "GIT_AUTHOR_IDENT") is None:
            found.append(
                'git does not know who you are; run `git config --global user.name "Your Name"` '
                "and `git config --global user.email you@example.org`"
            )
        done = self._done("gh", "auth", "status")
        if done.returncode:
            return [*found, "gh is not signed in to GitHub; run `gh auth login --scopes workflow`"]
        # The account in use comes first. Older versions of gh write this to standard error.
        status = (done.stdout + done.stderr).decode(errors="replace")
        protocol = re.search(r"Git operations.*\b(https|ssh)\b", status)
        over_https = (self.origin or (protocol[1] if protocol else "")).startswith("https")
        helper = ("git", "config", "--get-urlmatch", "credential.helper", "https://github.com")
        if over_https and not self.ask(*helper):
            found.append("git has no credentials for GitHub; run `gh auth setup-git`")
        # A fine-grained token has no scopes to show.
        scopes = re.search(r"Token scopes:(.*)", status)
        if scopes and not re.search(r"\bworkflow\b", scopes[1]):
            found.append(
                "gh's token lacks the scope that pushing a workflow needs; run "
                "`gh auth refresh --scopes workflow`"
            )
        return found
