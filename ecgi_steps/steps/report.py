"""The report page and its figures."""

from ecgi_steps.report.study import write_report
from ecgi_steps.steps.task import Task


def run(task: Task) -> None:
    write_report(task.folder)
