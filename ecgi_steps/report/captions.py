"""The figures' captions, kept beside them. The Snakefile imports this, so it must stay light."""

import html
import json
from pathlib import Path

FIGURES = "figures"
CAPTIONS = "captions.json"


def html_captions(figures: str | Path) -> dict[str, str]:
    """Each as one line of HTML, by its figure's stem; none before the report has been made."""
    try:
        captions: dict[str, str] = json.loads((Path(figures) / CAPTIONS).read_bytes())
    except (OSError, ValueError):
        return {}
    return {name: html.escape(" ".join(text.split())) for name, text in captions.items()}
