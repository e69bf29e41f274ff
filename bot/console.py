"""Progress and messages go to standard error; results go to standard output."""

from rich.console import Console

# Names from sources may hold square brackets, so nothing is read as markup.
messages = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)


def say(message: str) -> None:
    messages.print(message)
