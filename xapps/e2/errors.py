"""Why bytes were not decoded. Callers count the two kinds apart: one blames the peer, the other is our limit."""

from typing import Self

from xapps.e2.values import Cause


class E2Error(ValueError):
    """An E2 message that we cannot read or write."""

    field = ""

    def within(self, field: str) -> Self:
        """Names the field at fault. The innermost name is the useful one, so later ones are ignored."""
        self.field = self.field or field
        return self

    def __str__(self) -> str:
        return f"{self.field}: {super().__str__()}" if self.field else super().__str__()


class MalformedError(E2Error):
    """The bytes break the encoding rules, or a value breaks its type's constraints."""


class UnsupportedError(E2Error):
    """Valid as far as it was read, but of a kind that we do not handle."""


class RefusedError(E2Error):
    """A request that a node must answer with a failure."""

    def __init__(self, cause: Cause, detail: str) -> None:
        super().__init__(f"{cause.name}: {detail}")
        self.cause = cause
