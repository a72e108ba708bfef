"""A progress bar that stays out of pipes and files."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import Progress


@contextmanager
def progress_bar(description: str, total: float, *, shown: bool = True) -> Iterator[Callable[[], None]]:
    """Yields the function that counts one step."""
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not (shown and console.is_terminal)) as progress:
        task = progress.add_task(description, total=total)
        yield lambda: progress.advance(task)
