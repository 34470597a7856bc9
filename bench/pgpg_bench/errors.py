"""The one kind of failure that is shown without a traceback."""


class BenchError(Exception):
    """Something that the user can put right; the message says how."""
