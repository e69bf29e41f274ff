import signal
import subprocess
import threading
from datetime import UTC, datetime, time, timedelta
from zoneinfo import ZoneInfo

import pytest

from bot.commands.schedule import daily, last_due
from tests.projects import command


@pytest.mark.parametrize("late", [timedelta(minutes=10), timedelta(days=3, minutes=10)])
def test_waking_late_or_after_missed_days_gives_exactly_one_run(late):
    runs, ran = [], threading.Event()
    due = (datetime.now(UTC) - late).replace(microsecond=0)
    scheduler = daily(lambda: (runs.append(1), ran.set()), due.time(), due)
    scheduler.start()
    assert ran.wait(60)
    (job,) = scheduler.get_jobs()
    scheduler.shutdown()
    assert runs == [1]
    assert job.next_run_time == due + timedelta(days=late.days + 1)


def test_a_daylight_saving_change_neither_skips_nor_doubles_a_run():
    # Clocks in São Paulo skipped 00:00 to 00:59 (03:00 UTC) on 4 November 2018.
    (job,) = daily(print, time(3, 30)).get_jobs()
    moment, fired = datetime(2018, 11, 2, 12, tzinfo=ZoneInfo("America/Sao_Paulo")), []
    for _ in range(3):
        moment = job.trigger.get_next_fire_time(fired[-1] if fired else None, moment)
        fired.append(moment)
    assert fired == [datetime(2018, 11, day, 3, 30, tzinfo=UTC) for day in (3, 4, 5)]


def test_the_last_due_run_is_yesterdays_until_the_hour_comes():
    assert last_due(time(9), datetime(2020, 6, 2, 8, tzinfo=UTC)).day == 1
    assert last_due(time(9), datetime(2020, 6, 2, 9, tzinfo=UTC)).day == 2


def watch(project, until):
    """The scheduler's messages, with SIGTERM sent once one of them holds `until`."""
    arguments = command("schedule", "--project", project.folder)
    with subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True) as process:
        lines = []
        for line in process.stderr:
            lines.append(line)
            if until in line:
                assert process.poll() is None
                process.send_signal(signal.SIGTERM)
    assert process.returncode == 0 and lines[-1] == "Stopped\n"
    return "".join(lines)


def test_it_catches_up_outlives_a_failed_run_and_stops_cleanly(project):
    p = project()
    (p.folder / "data.csv").unlink()
    assert "now to catch up" in watch(p, until="The run ended with status 1")


def test_sigterm_ends_a_run_in_progress_and_leaves_the_store_usable(project):
    p = project(rest='disease = "other"')
    assert "status -15" in watch(p, until="Forecasting")
    assert p.run(datetime.now(UTC).date(), publish=True) == []
    assert "catch up" not in watch(p, until="Running daily")
