"""The days of the checkpoints. They follow from the data, so next year needs no edit."""

from datetime import date, timedelta

# The first checkpoint has simulated epidemics alone, and the second stands for the years before
# the pandemic.
EARLIEST = (date(1900, 1, 1), date(2016, 9, 24))
# Then the last Saturdays of these months, before the southern and northern respiratory seasons.
FIRST_YEAR, MONTHS = 2020, (3, 9)
# Both networks take about half a megabyte a checkpoint, and all must stay under ten.
MOST = 18
SATURDAY = 5


def checkpoint_days(last_data: date) -> list[date]:
    """Where there are too many, the oldest half-yearly ones go, since only backtests use them."""
    ends = (
        date(year, month + 1, 1) - timedelta(1)
        for year in range(FIRST_YEAR, last_data.year + 1)
        for month in MONTHS
    )
    saturdays = [end - timedelta((end.weekday() - SATURDAY) % 7) for end in ends]
    return [*EARLIEST, *[day for day in saturdays if day <= last_data][len(EARLIEST) - MOST :]]
