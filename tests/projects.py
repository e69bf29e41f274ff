"""Small made-up tables and projects for the tests."""

import json
import subprocess
import sys
from datetime import date, timedelta

import numpy as np
import pandas as pd
from bs4 import BeautifulSoup

from bot import daily
from bot.store import notes
from bot.store.forecasts import Archive
from bot.store.ledger import Store

START = date(2020, 3, 1)
# A Monday, and the 93rd day of `epidemic`.
DAY = date(2020, 6, 1)
CLOCK = date(2026, 1, 1)
SOURCE = '[[sources]]\nname = "own"\npath = "data.csv"\n'


def epidemic(region="A", days=150, level=200, growth=0.01, beds=None, seed=1):
    """Noisy exponential growth, with deaths, and ICU patients if there are `beds`."""
    rng = np.random.default_rng(seed)
    mean = level * np.exp(growth * np.arange(days))
    table = pd.DataFrame(
        {
            "date": pd.date_range(START, periods=days),
            "region": region,
            "population": 5_000_000,
            "cases": rng.poisson(mean).cumsum(),
            "deaths": rng.poisson(mean / 50).cumsum(),
        }
    )
    return table.assign(icu=np.round(mean / 5), icu_beds=beds) if beds else table


def seasonal(region="A", years=4, now=1.0, size=100, until=date(2026, 5, 2), population=1_000_000):
    """Weekly counts that peak at six times `size` each May, and `now` times that this year."""
    dates = pd.date_range(end=until, periods=52 * years + 30, freq="7D")
    mean = size * (1 + 5 * np.exp(-(((dates.day_of_year.to_numpy() - 135) / 40) ** 2)))
    mean[dates.year == until.year] *= now
    counts = np.random.default_rng(size).poisson(mean)
    return pd.DataFrame(
        {"date": dates, "region": region, "population": population, "new_cases": counts}
    )


class Project:
    """A project whose one source is `data.csv`."""

    def __init__(self, folder, table=None, top="", rest="", sources=SOURCE, backtest_weeks=0):
        self.folder = folder
        self.public = folder / "public"
        folder.mkdir(parents=True, exist_ok=True)
        forecast = f'[forecast]\nmodels = ["ensemble"]\nbacktest_weeks = {backtest_weeks}\n'
        self.settings = folder / "boletim.toml"
        self.settings.write_text(f"{top}\n{forecast}{rest}\n{sources}", "utf-8")
        self.supply(epidemic() if table is None else table)

    def supply(self, table, name="data.csv"):
        table.to_csv(self.folder / name, index=False)

    def add_settings(self, text):
        self.settings.write_text(self.settings.read_text("utf-8") + f"\n{text}\n", "utf-8")

    def run(self, day=DAY, publish=False, rehearsal=False, **job):
        """Run on `day`, as the clock's date or as a rehearsal; returns the failures."""
        when = (CLOCK, day) if rehearsal else (day, None)
        return daily.run(daily.Job(self.folder, *when, **job), publish)

    @property
    def store(self):
        return Store(self.folder)

    @property
    def archive(self):
        return Archive(self.store)

    @property
    def notes(self):
        return notes.load(self.store)

    def stored(self):
        """The bytes of every store file but the manifest."""
        return {path: data for path, data in tree(self.folder / "store").items() if "/" in path}

    def text(self, path):
        return page_text(self.public / path)


def after(days, day=DAY):
    return day + timedelta(days)


def tree(folder):
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def soup(path):
    return BeautifulSoup(path.read_text("utf-8"), "lxml")


def page_text(path):
    return " ".join(soup(path).main.get_text(" ").split())


def chart_data(path):
    return json.loads(soup(path).find(id="chart-data").string)


def command(*arguments):
    return [sys.executable, "-m", "bot", *map(str, arguments)]


def boletim(*arguments, **options):
    """The real command, in a process of its own."""
    return subprocess.run(command(*arguments), capture_output=True, text=True, **options)
