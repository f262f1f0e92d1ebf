"""The one exception that means "the input is at fault"."""


class InputError(ValueError):
    """Bad input or configuration. The text names the cause; commands print it and exit with status 2."""
