"""What goes wrong with a file or a source, worded for the operator."""


class InputError(Exception):
    """Input that cannot be read. The message names the file, the place and the cause or cure."""


class Unavailable(InputError):
    """The source is simply not there: no file was supplied, or a key is missing."""


class Undecided(InputError):
    """Columns that could hold counts or running totals. `titles` has their header by series."""

    def __init__(self, message: str, titles: dict[str, str]) -> None:
        super().__init__(message)
        self.titles = titles


class Unplaced(InputError):
    """A table that does not say which region it is of."""


class OddRows(InputError):
    """A fault of some rows alone: the `lines` among the `rows` of their table.

    `newest` of them may be newer than all the other rows.
    """

    def __init__(self, message: str, lines: frozenset[int], rows: int, newest: int) -> None:
        super().__init__(message)
        self.lines, self.rows, self.newest = lines, rows, newest
