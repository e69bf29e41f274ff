"""The `boletim` command. Each command imports its work late, so that `--help` answers at once."""

import gc
import io
import os
import sys
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Annotated

import typer

from bot.console import relay_warnings, say
from bot.exits import BAD_INPUT, NOTHING_PUBLISHED, NotPublished, status_of
from bot.flags import (
    DISEASES,
    AsOf,
    BaseUrl,
    Columns,
    Country,
    DateOrder,
    Disease,
    Economy,
    Inbox,
    Keys,
    Models,
    Municipalities,
    Out,
    Project,
    RegionId,
    Scheduler,
    Table,
    Weeks,
    Workers,
    parse_date,
)

app = typer.Typer(
    help="Turns epidemic bulletins into a forecast site that updates itself.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _today() -> date:
    return datetime.now(UTC).date()


@app.command()
def demo(out: Out = Path("public")) -> None:
    """Run the whole job on a simulated epidemic, with no network."""
    from bot.demo.replay import replay

    raise typer.Exit(status_of(replay(out, _today())))


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    preset: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="vigilancia, srag, srag-criancas, dengue, local, minas, brasil, sao-paulo "
            "or municipios.",
        ),
    ] = "",
    disease: Annotated[str | None, typer.Option(metavar="ID", help=DISEASES)] = None,
    file: Annotated[
        Path | None,
        typer.Option("--from", metavar="FILE", help="Write the settings for this file."),
    ] = None,
    counts: Annotated[
        bool | None,
        typer.Option("--counts/--totals", help="Whether it has new counts or running totals."),
    ] = None,
    incomplete_weeks: Annotated[
        int | None,
        typer.Option(
            min=0, max=52, metavar="N", help="Its last weeks that are still being reported."
        ),
    ] = None,
    icu_beds: Annotated[int | None, typer.Option(min=0, metavar="N", help="ICU beds.")] = None,
    column: Columns = None,
    region: RegionId = None,
    date_order: DateOrder = None,
    keys: Keys = None,
    municipalities: Municipalities = None,
    topic: Annotated[
        str | None, typer.Option(metavar="NAME", help="Add a topic to the project in DIR instead.")
    ] = None,
    place: Annotated[
        str | None,
        typer.Option(metavar="NAME", help='A town or state: "Ubá, MG", an IBGE code, or MG.'),
    ] = None,
    inbox: Inbox = None,
) -> None:
    """Create a project that is ready to push to GitHub.

    With no flag it asks for the place at a terminal, and takes the preset minas in a script.
    """
    from bot.commands.init import create

    answers = (counts, incomplete_weeks, icu_beds)
    flags = (column, region, date_order, keys, municipalities)
    others = file or disease or topic is not None or any(x is not None for x in (*answers, *flags))
    asks = not (preset or others) and sys.stdin.isatty() and sys.stdout.isatty()
    if place is not None or asks:
        from bot.commands import place as for_place

        if others or preset not in ("", for_place.PRESET):
            raise typer.BadParameter("--place makes a whole site, and takes no flag but --inbox")
        for_place.start(folder, place, inbox, _today(), typer.prompt)
        return
    if inbox:
        raise typer.BadParameter("--inbox goes with --place")
    if (file and preset) or (not file and any(one is not None for one in (*answers, *flags))):
        raise typer.BadParameter("give --preset, or --from FILE with the flags that describe it")
    if file is None:
        create(folder, preset or ("local" if disease else "minas"), disease, topic)
        return
    from bot.commands import from_file
    from bot.commands.reading import Layout

    from_file.create(
        folder, file, Layout(*flags), from_file.Answers(disease, *answers), _today(), topic
    )


@app.command()
def run(
    project: Project = Path(),
    as_of: AsOf = None,
    inbox: Inbox = None,
    workers: Workers = 1,
    scheduler: Scheduler = None,
    base_url: BaseUrl = None,
) -> None:
    """Scrape, refit, backtest, write notes and publish to the project's public/."""
    from bot import daily, topics

    job = daily.Job(project, _today(), as_of, inbox, workers, scheduler, base_url)
    raise typer.Exit(status_of(topics.for_each(daily.run, job)))


@app.command()
def scrape(project: Project = Path(), as_of: AsOf = None, inbox: Inbox = None) -> None:
    """Read the sources into the store, and nothing more."""
    from bot import daily, topics

    job = daily.Job(project, _today(), as_of, inbox)
    raise typer.Exit(status_of(topics.for_each(daily.scrape, job)))


@app.command()
def check(project: Project = Path(), as_of: AsOf = None, inbox: Inbox = None) -> None:
    """Try each source as a run would, and store nothing."""
    from bot import daily
    from bot.commands.check import try_sources

    raise typer.Exit(status_of(try_sources(daily.Job(project, _today(), as_of, inbox))))


@app.command()
def build(project: Project = Path(), workers: Workers = 1, base_url: BaseUrl = None) -> None:
    """Build the site from what is stored."""
    from bot import daily, topics

    job = daily.Job(project, _today(), workers=workers, base_url=base_url)
    raise typer.Exit(status_of(topics.for_each(daily.build, job)))


@app.command()
def publish(
    project: Project = Path(),
    name: Annotated[
        str | None, typer.Option(metavar="[OWNER/]REPO", help="[default: the folder's name]")
    ] = None,
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask before making it public.")] = False,
) -> None:
    """Put a project, or your changes to it, on GitHub, which then publishes it daily."""
    from bot.commands.publish import to_github

    to_github(project, name, lambda question: yes or typer.confirm(question))


@app.command()
def serve(
    project: Project = Path(), port: Annotated[int, typer.Option(min=0, max=65535)] = 8000
) -> None:
    """Preview the built site on this computer."""
    from bot.commands.serve import preview

    preview(project / "public", port)


@app.command()
def status(project: Project = Path()) -> None:
    """Show the health of the sources, the values set aside and the last run's failures."""
    from bot import topics

    print(topics.status(project))


@app.command()
def schedule(
    project: Project = Path(),
    inbox: Inbox = None,
    workers: Workers = 1,
    scheduler: Scheduler = None,
) -> None:
    """Keep running, and publish once a day at the time in the settings."""
    from bot.commands.schedule import keep_running

    keep_running(project, inbox, workers, scheduler)


@app.command()
def read(
    file: Annotated[Path | None, typer.Argument(metavar="[FILE]")] = None,
    source: Annotated[
        str | None, typer.Option(metavar="NAME", help="A built-in source, or one of the project's.")
    ] = None,
    column: Columns = None,
    region: RegionId = None,
    date_order: DateOrder = None,
    keys: Keys = None,
    municipalities: Municipalities = None,
    project: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Read as this project's source does.")
    ] = None,
    show: Annotated[
        str | None, typer.Option(metavar="text|tables", help="Print what was extracted instead.")
    ] = None,
) -> None:
    """Print a file as Boletim understands it, and say what it did not use."""
    from bot.commands import reading

    layout = reading.Layout(column, region, date_order, keys, municipalities)
    if show:
        reading.show(file, show, layout)
    else:
        with reading.accounted():
            table = reading.read(file, source, layout, project, _today())
        reading.print_table(table)


@app.command()
def forecast(
    table: Table,
    out: Out,
    as_of: AsOf = None,
    model: Models = None,
    workers: Workers = 1,
    scheduler: Scheduler = None,
    economy: Economy = False,
    column: Columns = None,
    region: RegionId = None,
    date_order: DateOrder = None,
    disease: Disease = "covid-19",
    country: Country = None,
    keys: Keys = None,
    municipalities: Municipalities = None,
    weeks: Weeks = None,
) -> None:
    """Forecast from a table, with no project."""
    from bot.commands import reading, single_file

    task = single_file.Task(table, out, model, economy, workers, scheduler, disease, country, weeks)
    rows = reading.Layout(column, region, date_order, keys, municipalities).read(table)
    raise typer.Exit(single_file.forecast(task, rows, as_of))


@app.command()
def backtest(
    table: Table,
    first: Annotated[date, typer.Option("--from", parser=parse_date, metavar="DATE")],
    last: Annotated[date, typer.Option("--to", parser=parse_date, metavar="DATE")],
    out: Out,
    every: Annotated[int, typer.Option(min=1, metavar="DAYS")] = 7,
    model: Models = None,
    workers: Workers = 1,
    scheduler: Scheduler = None,
    economy: Economy = False,
    column: Columns = None,
    region: RegionId = None,
    date_order: DateOrder = None,
    disease: Disease = "covid-19",
    country: Country = None,
    keys: Keys = None,
    municipalities: Municipalities = None,
    weeks: Weeks = None,
) -> None:
    """Forecast from each past date with what was known then, and score the result."""
    from bot.commands import reading, single_file

    task = single_file.Task(table, out, model, economy, workers, scheduler, disease, country, weeks)
    rows = reading.Layout(column, region, date_order, keys, municipalities).read(table)
    raise typer.Exit(single_file.backtest(task, rows, first, last, every))


@app.command()
def hub(
    out: Out,
    project: Project = Path(),
    recomputed: Annotated[
        bool, typer.Option("--recomputed", help="The recomputed forecasts, not the issued ones.")
    ] = False,
    repository: Annotated[
        str | None, typer.Option(metavar="OWNER/NAME", help="The hub's repository on GitHub.")
    ] = None,
) -> None:
    """Export a project's forecasts and outcomes as a hubverse hub."""
    from bot.commands.hub import export

    export(project, out, "recomputed" if recomputed else "issued", repository)


@app.command()
def reproduce(
    paper: Annotated[
        str | None,
        typer.Argument(metavar="[PAPER]", help="ufjf-01, ufjf-02, ufmg, jf-nine or seir-siqr."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the published figures as CSV.")
    ] = None,
    data: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Real series, for the rows that need them.")
    ] = None,
    plots: Annotated[Path | None, typer.Option(metavar="DIR", help="Also draw plots.")] = None,
    checks: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the other rows as CSV.")
    ] = None,
) -> None:
    """Print the papers' published figures beside recomputed ones."""
    from bot.commands.reproduce import reproduce

    reproduce(paper, data, out, plots, checks)


def main() -> None:
    """Run a command. A user's mistake ends in one message and an exit status, not a traceback."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A terminal that lacks a name's letters must not end the command.
        sys.stdout.reconfigure(errors="backslashreplace")
    # The matrices are small, so more threads only spin; --workers is the way to use more cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A run holds millions of objects and makes few cycles, so frequent collections only cost time.
    gc.set_threshold(100_000, 20, 100)
    relay_warnings("scrapers")
    try:
        app()
    except BrokenPipeError:
        # The reader, such as `head`, has seen enough; Python must not flush to it again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except NotPublished as error:
        say(f"Error: {error}")
        sys.exit(NOTHING_PUBLISHED)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        say(f"Error: {place}{error.strerror or error}. Nothing stored was lost; mend it and rerun.")
        misplaced = (FileExistsError, FileNotFoundError, IsADirectoryError, NotADirectoryError)
        sys.exit(BAD_INPUT if isinstance(error, misplaced) else NOTHING_PUBLISHED)
    except Exception as error:
        from scrapers.errors import InputError

        if not isinstance(error, InputError):
            raise
        say(f"Error: {error}")
        sys.exit(BAD_INPUT)
