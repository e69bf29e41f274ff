"""Progress and messages go to standard error; results go to standard output."""

import logging

from rich.console import Console

# Names from sources may hold square brackets, so nothing is read as markup.
messages = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)


def say(message: str) -> None:
    messages.print(message)


class _Once(logging.Handler):
    """Hundreds of bulletins of one layout would each give the same warning."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self._said:
            self._said.add(message)
            say(message)


def relay_warnings(package: str) -> None:
    logging.getLogger(package).handlers = [_Once()]
