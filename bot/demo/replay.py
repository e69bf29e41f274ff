"""Publishing the simulated bulletins on loopback, week by week, and running the bot after each."""

import os
import tempfile
from datetime import date, timedelta
from pathlib import Path

import jinja2
import pandas as pd
from babel.dates import format_date
from babel.numbers import format_decimal

from bot import daily
from bot.commands.serve import serving
from bot.console import say
from bot.demo.epidemic import DAYS, simulate
from scrapers import InputError

WEEKS_REPLAYED = 6
# Bulletins come on Fridays, and on every weekday from this day of the season.
DAILY_FROM = 77
FRIDAY = 4
COUNTS = ["population", "cases", "deaths", "icu", "icu_beds", "ward"]
_TEMPLATES = jinja2.Environment(loader=jinja2.PackageLoader("bot", "demo"), autoescape=True)


def replay(out: Path, today: date) -> list[str]:
    """Build the demo's site in `out`. It ends on the last Friday, with the same numbers any day."""
    if out.exists() and not out.is_dir():
        raise InputError(f"--out {out}: this is a file; name a folder")
    last = today - timedelta((today.weekday() - FRIDAY) % 7)
    epidemic = simulate()
    epidemic["date"] = [last - timedelta(DAYS - 1 - day) for day in epidemic["day"]]
    # A proxy set for the internet cannot reach this computer's loopback.
    os.environ["no_proxy"] = "127.0.0.1"
    failures: list[str] = []
    with tempfile.TemporaryDirectory(prefix="boletim-demo-") as folder:
        project, bulletins = Path(folder), Path(folder) / "bulletins"
        bulletins.mkdir()
        with serving(bulletins) as address:
            settings = _TEMPLATES.get_template("boletim.toml").render(address=address)
            (project / "boletim.toml").write_text(settings, "utf-8")
            for left in reversed(range(WEEKS_REPLAYED)):
                day = last - timedelta(weeks=left)
                say(f"Simulated week {WEEKS_REPLAYED - left} of {WEEKS_REPLAYED}: {day}")
                _publish_bulletins(bulletins, epidemic[epidemic["date"] <= day])
                failures = daily.run(daily.Job(project, day, out=out), publish=not left)
    return failures


def _publish_bulletins(folder: Path, epidemic: pd.DataFrame) -> None:
    """A page for each bulletin, and an index of them."""
    template = _TEMPLATES.get_template("bulletin.html")
    days = [
        day
        for number, day in epidemic[["day", "date"]].drop_duplicates().to_numpy()
        if day.weekday() == FRIDAY or (number >= DAILY_FROM and day.weekday() < FRIDAY)
    ]
    (folder / "index.html").write_text(template.render(days=days), "utf-8")
    for day in days:
        if not (page := folder / f"boletim-{day}.html").exists():
            towns = epidemic[epidemic["date"] == day].set_index("name")[COUNTS]
            text = template.render(
                date=format_date(day, "long", "pt_BR"),
                rows=[*towns.iterrows(), ("Total", towns.sum())],
                number=lambda count: format_decimal(int(count), locale="pt_BR"),
            )
            page.write_text(text, "utf-8")
