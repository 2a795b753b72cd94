"""Say what a file holds, and what would be assumed or mended in using it."""

import json
from argparse import ArgumentParser, Namespace
from typing import Any


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="PATH, PATH:VARIABLE or data:SET/FILE")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(args: Namespace) -> int:
    from ecgi_steps.io.inspection import inspect_file

    report = inspect_file(args.file)
    print(json.dumps(report, indent=2) if args.json else "\n".join(map(_safe, _lines(report))))
    return 0


def _lines(report: dict[str, Any]) -> list[str]:
    lines = [f"{report['file']}: {report['format']}"]
    for item in report["candidates"]:
        label = f"{item['variable']}: " if item["variable"] else ""
        lines.append(f"  {label}{_summary(item)}")
        for note in item["notes"]:
            lines.append(f"    {note['level'].replace('info', 'note')}: {note['text']}")
    if report["more"]:
        lines.append(f"  and {report['more']} more")
    if len(report["candidates"]) > 1:
        lines.append(f"Name one as FILE:VARIABLE, such as {report['file']}:{report['variable']}")
    if report["skipped"]:
        lines.append(f"Not readable (objects or complex numbers): {', '.join(report['skipped'])}")
    return lines + report["credits"]


def _summary(item: dict[str, Any]) -> str:
    match item["kind"]:
        case "surface":
            state = "closed" if item["closed"] else "not closed"
            size = " × ".join(f"{side:.3g}" for side in item["size"])
            return (
                f"surface of {item['nodes']} nodes and {item['faces']} faces, {state}, {size} units"
            )
        case "signals":
            rate = f"at {item['rate']:g} Hz" if item["rate"] else "(no rate stated: set it)"
            names = item.get("names") and ", ".join(item["names"][:20]) + ", …" * (
                item["leads"] > 20
            )
            named = f", named {names}" if names else ""
            return f"signals of {item['leads']} leads × {item['samples']} samples {rate}{named}"
        case "matrix":
            return f"transfer matrix of {item['leads']} leads × {item['nodes']} heart nodes"
        case "points":
            return f"{item['nodes']} positions with no faces, such as electrodes"
        case _:
            return f"list of {item['count']} numbers from {item['least']} to {item['greatest']}"


def _safe(line: str) -> str:
    """A file's own text must not reach the terminal as control codes."""
    return "".join(letter if letter.isprintable() else "?" for letter in line)
