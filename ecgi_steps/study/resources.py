"""What a job will need, from the sizes of its inputs."""

from dataclasses import dataclass
from pathlib import Path

from ecgi_steps.study.job import Job


@dataclass(frozen=True)
class Needs:
    threads: int
    mem_mb: int
    minutes: int


def needs(job: Job, folder: Path) -> Needs:
    return Needs(1, 1000, 10)
