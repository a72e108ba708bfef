"""What can go wrong with a peer."""

from typing import Literal

Cause = Literal["malformed", "too_large", "newer_version", "invalid"]


class BadMessage(ValueError):
    """The sender is at fault. The text says how, and `cause` is fit to be a metric's label."""

    def __init__(self, text: str, cause: Cause = "invalid") -> None:
        super().__init__(text)
        self.cause = cause


class Unreachable(Exception):
    """A service cannot be used. The text says why, and what to check."""


class Unimplemented(Unreachable):
    """The peer answers, but does not offer the method."""
