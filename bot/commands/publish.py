"""`boletim publish`: a project, and later its changes, on GitHub.

Each step is skipped if it has been done, so after a failure the command is simply run again.
"""

import re
import shutil
from collections.abc import Callable, Collection, Sequence
from itertools import count
from pathlib import Path

from bot import topics
from bot.commands.init import WORKFLOW
from bot.commands.repository import Repository
from bot.console import say
from bot.exits import NotPublished
from bot.settings import TOPICS, load
from bot.stages import privacy
from scrapers import Document, InputError
from scrapers.harvest.source import describe
from scrapers.readers.notifications.screening import holds_patients
from scrapers.reading import source_named
from scrapers.remarks import listed

PAGES = "repos/{owner}/{repo}/pages"
_STORE = re.compile(rf"({TOPICS}/[^/]+/)?store/")
# Settings, notes, templates, images and Boletim's own files, which are no tables.
_NO_TABLE = re.compile(
    rf"\.(toml|md|ya?ml|whl|css|js|svg|png|jpe?g|ico|gitignore)$"
    rf"|(^|/)(requirements|constraints)\.txt$|^{_STORE.pattern}(manifest\.json$|\w+/)"
)


def to_github(project: Path, name: str | None, agreed: Callable[[str], bool]) -> None:
    layouts, git = _line_lists(project), Repository(project)
    if not (project / WORKFLOW).is_file():
        raise InputError(f"{project / WORKFLOW}: no such file; `boletim init` writes it")
    if lacking := git.lacks():
        raise InputError(".\n".join(lacking))
    if not git.exists:
        git.run("git", "init", "--initial-branch=main")
    if git.origin:
        git.run("git", "fetch", "origin")
    branch = git.run("git", "symbolic-ref", "--short", "HEAD")
    theirs = f"origin/{branch}" if git.has(f"origin/{branch}") else None

    changed, unsent = git.uncommitted(), git.unsent()
    incoming = git.names("diff", "--name-only", f"HEAD...{theirs}") if theirs else []
    forked = _stores(changed) & _stores(incoming)
    changed = [file for file in changed if not _stores([file]) & forked]
    unread = _refuse_patients(git, changed, unsent, layouts)
    name = name or project.resolve().name
    if changed or unsent or forked:
        files = sorted({*changed, *(file for file, _ in unsent)})
        _list(git, files, theirs, unread, forked)
        where = "its repository" if git.origin else f"the repository {name}"
        if not agreed(f"Make these files PUBLIC, in {where}?"):
            raise NotPublished("nothing was sent to GitHub")

    for store in sorted(forked):
        _set_aside(git, store)
    git.run("git", "add", "--all")
    if git.run("git", "status", "--porcelain"):
        git.run("git", "commit", "--message", "Update the site" if theirs else "Start the site")
    if not git.origin:
        git.run("gh", "repo", "create", "--public", "--source=.", "--remote=origin", "--", name)
    if theirs:
        _take_in(git, theirs)
    is_ahead = not theirs or git.run("git", "rev-list", f"{theirs}..HEAD")
    if is_ahead:
        git.run("git", "push", "--set-upstream", "origin", "HEAD")
    address = git.ask("gh", "api", PAGES, "--jq=.html_url") or git.run(
        "gh", "api", PAGES, "--method=POST", "--raw-field=build_type=workflow", "--jq=.html_url"
    )
    if is_ahead:
        print(f"Once the Publish workflow has run, in some minutes, the site is at {address}")
    else:
        print(f"There was nothing to send. The site is at {address}")


def _line_lists(project: Path) -> list[list[str]]:
    """The titles of each declared line list. Refuses a project in which git would take one."""
    layouts = []
    for folder in topics.projects(project).values():
        for source in load(folder).sources:
            if describe(source).line_list:
                declared = source_named(source.use or source.name, source).declaration(source)
                for warning in privacy.exposure(folder, None, declared):
                    raise InputError(warning.removeprefix("Warning: "))
                layouts.append([title for own in declared.columns.values() for title in own])
    return layouts


def _stores(files: Collection[str]) -> set[str]:
    return {match[0] for file in files if (match := _STORE.match(file))}


def _refuse_patients(
    git: Repository,
    changed: Sequence[str],
    unsent: Sequence[tuple[str, str]],
    layouts: Sequence[Sequence[str]],
) -> set[str]:
    """Look into every table that would be sent, and return those that could not be opened."""
    unread = set()

    def is_private(document: Document) -> bool:
        try:
            return holds_patients(document, layouts)
        except InputError:
            unread.add(document.name)
            return False

    on_disk = (f for f in changed if not _NO_TABLE.search(f) and (git.folder / f).is_file())
    if found := [
        file for file in on_disk if is_private(Document.from_path(git.folder / file, file))
    ]:
        raise InputError(
            f"{listed(found)} seems to hold patients' rows, and a push would publish them. Move it "
            "out of the project or add it to .gitignore; nothing was sent"
        )
    committed = (
        Document.from_bytes(git.output("git", "cat-file", "blob", blob), file)
        for file, blob in unsent
        if blob and not _NO_TABLE.search(file)
    )
    if found := [document.name for document in committed if is_private(document)]:
        raise InputError(
            f"{listed(found)} seems to hold patients' rows, and is in a commit that a push would "
            "publish. Undo that commit, or purge the file from the history; nothing was sent"
        )
    return unread


def _list(
    git: Repository,
    files: Sequence[str],
    theirs: str | None,
    unread: Collection[str],
    forked: Collection[str],
) -> None:
    public = set(git.names("ls-tree", "-r", "--name-only", theirs)) if theirs else set()
    for file in (file for file in files if not _STORE.match(file)):
        how = "changed" if file in public else "new"
        how = how if (git.folder / file).exists() else "removed"
        caution = " (it could not be checked for patients' rows)" * (file in unread)
        say("".join(filter(str.isprintable, f"{how:>8}  {file}{caution}")))
    for store in sorted(_stores(files)):
        say(f"{'data':>8}  {store} (files: {sum(file.startswith(store) for file in files):,})")
    for store in sorted(forked):
        say(
            f"Both this computer and the workflow have changed {store}, and two stores are never "
            "merged. The workflow's is taken, and yours is kept aside."
        )


def _set_aside(git: Repository, store: str) -> None:
    """Move a store's local state to where git does not see it, and restore the committed one."""
    shelf = git.folder / git.run("git", "rev-parse", "--git-dir") / "stores-set-aside"
    kept = next(shelf / str(n) for n in count(1) if not (shelf / str(n) / store).exists()) / store
    if (git.folder / store).exists():
        kept.parent.mkdir(parents=True, exist_ok=True)
        shutil.move(git.folder / store, kept)
    git.run("git", "reset", "--quiet", "--", store)
    if git.names("ls-tree", "HEAD", "--", store):
        git.run("git", "checkout", "HEAD", "--", store)
    say(
        f"Your {store} is now in {kept}. To publish data that only this computer has, run "
        "`boletim run` and publish again."
    )


def _take_in(git: Repository, theirs: str) -> None:
    """Put the operator's commits after those that the workflow has made."""
    if git.ask("git", "rebase", theirs) is None:
        clashing = git.names("diff", "--name-only", "--diff-filter=U")
        git.ask("git", "rebase", "--abort")
        raise NotPublished(
            f"your changes and those on GitHub cannot be joined: {listed(clashing)}. Yours are "
            "committed here, and nothing was sent; settle them with `git pull --rebase`, and "
            "publish again"
        )
