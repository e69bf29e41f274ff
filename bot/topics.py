"""Several topics in one site. Each is a project of its own, in `topics/NAME/`, and fails alone."""

import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from bot import daily
from bot.console import say
from bot.daily import Job
from bot.exits import NotPublished
from bot.settings import TOPICS, Settings, load
from bot.site import freshness
from bot.site.publishing import SUMMARY
from bot.store.ledger import locked
from scrapers import InputError
from scrapers.web.download import shared_downloads

Stage = Callable[[Job], list[str]]


def projects(project: Path) -> dict[str, Path]:
    """Each topic's folder by its name, after the project's own, named "", if it has sources."""
    settings = load(project)
    own = {"": project} if settings.sources else {}
    return own | {topic.name: project / TOPICS / topic.name for topic in settings.topics}


def status(project: Path) -> str:
    """`boletim status` of every topic."""
    from bot.report.status import report

    reports = []
    for name, folder in projects(project).items():
        try:
            text = report(folder)
        except InputError as error:
            if not load(project).topics:
                raise
            text = f"Error: {error}"
        reports.append(f"== Topic {name} ==\n{text}" if name else text)
    return "\n\n".join(reports)


def for_each(stage: Stage, job: Job) -> list[str]:
    """Run `daily.run`, `scrape` or `build` on every topic, then build the front page."""
    settings = daily.settings_for(job)
    if not settings.topics:
        return stage(job)
    with shared_downloads() as downloads:
        return _for_topics(stage, replace(job, downloads=downloads), settings)


def _for_topics(stage: Stage, job: Job, settings: Settings) -> list[str]:
    jobs = {name: _job(job, settings, name, path) for name, path in projects(job.project).items()}
    failures: list[str] = []
    errors: dict[str, Exception] = {}
    for name, own in jobs.items():
        label = f"topic {name}: " if name else ""
        say(f"Topic: {name}" if name else "The project's own topic")
        try:
            failures += [label + failure for failure in stage(own)]
        except Exception as error:  # a failure stays with its topic
            errors[name] = error
            plain = isinstance(error, InputError | NotPublished)
            failures.append(label + (str(error) if plain else f"{type(error).__name__}: {error}"))
    if len(errors) == len(jobs):
        for failure in failures[1:]:
            say(f"Failed: {failure}")
        raise next(iter(errors.values()))
    if stage is not daily.scrape:
        _publish_front(job, settings, jobs, errors)
    return failures


def _job(job: Job, settings: Settings, name: str, folder: Path) -> Job:
    # A project with pages of its own keeps the root, so its front page goes under topics/.
    front = f"{TOPICS}/" if settings.sources else ""
    if not name:
        return replace(job, front=front)
    address = f"{settings.site.base_url}{name}/"
    return replace(job, project=folder, out=job.site / name, base_url=address, front=f"../{front}")


def _publish_front(
    job: Job, settings: Settings, jobs: dict[str, Job], errors: dict[str, Exception]
) -> None:
    for name in errors:
        # With no earlier build to keep, its pages are made from what it has stored.
        if _summary(jobs[name].site) is None:
            with suppress(Exception):
                daily.build(jobs[name])
    if "" in errors and not (job.site / "index.html").is_file():
        # Deploying now would take the project's own pages off the air.
        raise errors[""]
    up, front = ("../", f"{TOPICS}/") if settings.sources else ("", "")
    parts = [
        (name, up + (name and f"{name}/"), _summary(own.site), name in errors)
        for name, own in jobs.items()
    ]
    site = settings.site.model_copy(update={"base_url": settings.site.base_url + front})
    settings, out = settings.model_copy(update={"site": site}), job.site / front
    inputs = freshness.made_from(job.project, settings.model_dump_json(), parts)
    with locked(job.project) as store:
        if not freshness.is_current(store, "front", out, inputs, job.today):
            from bot.site.front import Topic, build_front

            build_front(job.project, settings, [Topic(*part) for part in parts], out)
            freshness.record_build(store, "front", out, inputs, job.today)
    print(f"The front page: {out / 'index.html'}")


def _summary(site: Path) -> dict[str, Any] | None:
    try:
        summary: dict[str, Any] = json.loads((site / SUMMARY).read_bytes())
    except (OSError, ValueError):
        return None
    return summary
