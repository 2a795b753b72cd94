"""Text as editors, spreadsheets and shells save it."""

import codecs
from pathlib import Path

from ecgi_steps.errors import EcgiError
from ecgi_steps.notes import log

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_text(path: str | Path) -> str:
    """The file's text with ``\\n`` line ends, from UTF-8, UTF-16, UTF-32 or Windows-1252."""
    path = Path(path)
    try:
        content = path.read_bytes()
    except OSError as error:
        raise EcgiError(f"Cannot read {path}: {error.strerror}.") from None
    encoding = encoding_of(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise EcgiError(
                f"{path.name} starts as {encoding.upper()} text but is cut short or corrupt. "
                "Save it again as UTF-8."
            ) from None
        log.warning(
            f"{path.name} is not UTF-8, so it was read as Windows-1252. "
            "If its accents look wrong, save it as UTF-8."
        )
        text = content.decode("cp1252", errors="replace")
    # Joined files repeat the mark, and DOS programs end a file with Ctrl-Z.
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip("\x1a")


def encoding_of(content: bytes) -> str | None:
    """The encoding that a byte-order mark, or UTF-16's zero in every other byte, gives away."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[0:512:2], content[1:512:2]
    if 0 not in even and odd.count(0) > len(odd) / 2:
        return "utf-16-le"
    if 0 not in odd and even.count(0) > len(even) / 2:
        return "utf-16-be"
    return None
