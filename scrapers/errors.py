"""What goes wrong with a file or a source, worded for the operator."""


class InputError(Exception):
    """Input that cannot be read. The message names the file, the place and the cause or cure."""


class Unavailable(InputError):
    """The source is simply not there: no file was supplied, or a key is missing."""
