"""Exit statuses."""

from collections.abc import Sequence

from bot.console import say

DONE, NOTHING_PUBLISHED, BAD_INPUT, WITH_FAILURES = 0, 1, 2, 3
# A broken model can fail in thousands of regions at once.
MAX_FAILURES_SHOWN = 20


class NotPublished(Exception):
    """The run could not publish, through no mistake in its input."""


def status_of(failures: Sequence[str]) -> int:
    """Report the failures of a command that did deliver, and give its exit status."""
    for failure in failures[:MAX_FAILURES_SHOWN]:
        say(f"Failed: {failure}")
    if len(failures) > MAX_FAILURES_SHOWN:
        say(f"... and {len(failures) - MAX_FAILURES_SHOWN} more failures")
    return WITH_FAILURES if failures else DONE
