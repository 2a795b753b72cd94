"""Wilcoxon's test and the t-test between methods."""

from ecgi_steps.io.tables import write_table
from ecgi_steps.steps.task import Task
from ecgi_steps.study.comparisons import comparison_table
from ecgi_steps.study.readings import Readings
from ecgi_steps.study.results import Results


def run(task: Task) -> None:
    write_table(comparison_table(Readings(Results(task.folder))), task.folder / task.result)
