"""The error that tells a user their input is wrong."""


class InputError(ValueError):
    """Bad input. The message names the file, the field and the cause; commands print it and exit with status 2."""
