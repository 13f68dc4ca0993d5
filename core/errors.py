"""The errors that end a run."""


class CableRouteError(Exception):
    """A run cannot go on. The text is for the user: it names the cause and the remedy."""


class Cancelled(Exception):
    """The user stopped the run. It is no CableRouteError, so no fallback can swallow it."""
