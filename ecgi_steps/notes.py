"""What the library assumed (info) or had to mend (warning), kept so that results can carry it."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

log = logging.getLogger("ecgi_steps")
log.setLevel(logging.INFO)

Note = dict[str, str]


class _Collector(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.INFO)
        self.notes: list[Note] = []

    def emit(self, record: logging.LogRecord) -> None:
        note = {"level": record.levelname.lower(), "text": record.getMessage()}
        if note not in self.notes:
            self.notes.append(note)


@contextmanager
def collect_notes() -> Iterator[list[Note]]:
    """Gather each distinct message logged in the block, as ``{"level": ..., "text": ...}``."""
    collector = _Collector()
    log.addHandler(collector)
    try:
        yield collector.notes
    finally:
        log.removeHandler(collector)


def show_notes() -> None:
    """Print messages on standard error, as the commands do."""
    handler = logging.StreamHandler()
    handler.setFormatter(_Plain())
    log.handlers = [handler]


class _Plain(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return ("warning: " if record.levelno >= logging.WARNING else "") + record.getMessage()
