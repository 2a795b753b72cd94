"""Whether the findings that the study states hold."""

from ecgi_steps.io.tables import write_table
from ecgi_steps.steps.task import Task
from ecgi_steps.study.findings import finding_table
from ecgi_steps.study.readings import Readings
from ecgi_steps.study.results import Results


def run(task: Task) -> None:
    write_table(finding_table(Readings(Results(task.folder))), task.folder / task.result)
