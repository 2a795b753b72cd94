"""The report page and its figures."""

from ecgi_steps.io.atomic import write_text
from ecgi_steps.steps.task import Task


def run(task: Task) -> None:
    write_text(task.folder / task.result, "")
