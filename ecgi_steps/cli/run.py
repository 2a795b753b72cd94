"""Run a study, and write results/NAME/ in this folder.

Options after the study are Snakemake's: --cores N, --dry-run, --profile slurm, and so on.
"""

import argparse
import os
import sys
from pathlib import Path

from ecgi_steps.study.location import STUDY_VARIABLE, WORKFLOW, find_study, shipped_studies

# Snakemake's quiet mode also hides its reasons in a dry run, and a cluster's refusals.
_WANT_DETAIL = (
    "-n",
    "--dry",
    "-p",
    "--print",
    "--verbose",
    "--profile",
    "-e",
    "--executor",
    "-q",
    "--quiet",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "ecgi run [FILE_OR_NAME] [--cores N] [Snakemake's options]"
    parser.add_argument(
        "study",
        nargs="?",
        metavar="FILE_OR_NAME",
        help=f"a study file, or one of: {', '.join(shipped_studies())}",
    )


def run(args: argparse.Namespace) -> int:
    study, options = args.study, list(args.snakemake)
    # `ecgi run --cores 2 tank`: Snakemake would take the name for a target.
    if study is None and options and _names_a_study(options[-1], options[-2:-1]):
        study = options.pop()
    environment = {key: value for key, value in os.environ.items() if key != STUDY_VARIABLE}
    if study is not None:
        # Not by `--config`, which reads a path as YAML and gives way to the user's own.
        environment[STUDY_VARIABLE] = str(find_study(study).absolute())
    for index, option in enumerate(options[1:], 1):
        shipped = WORKFLOW / "profiles" / option
        if options[index - 1] == "--profile" and not Path(option).exists() and shipped.is_dir():
            options[index] = str(shipped)
    if not any(each.startswith(("-c", "-j", "--cores", "--jobs", "--profile")) for each in options):
        options = ["--cores", "all", *options]
    command = [sys.executable, "-P", "-m", "snakemake"]
    if not any(each.startswith(_WANT_DETAIL) for each in options):
        command += ["--quiet", "rules", "host"]
    # Named, or a folder called "default" here would be taken for it. A later flag overrides this.
    command += ["--workflow-profile", str(WORKFLOW / "profiles" / "default")]
    command += ["--snakefile", str(WORKFLOW / "Snakefile")]
    # Snakemake takes this process's place, so that signals and the exit status are its own.
    os.execve(sys.executable, [*command, *options], environment)


def _names_a_study(word: str, before: list[str]) -> bool:
    takes_no_value = ("-n", "--dry-run", "--dryrun", "-k", "--keep-going", "-F", "--forceall", "-p")
    if (
        before
        and before[0].startswith("-")
        and before[0] not in takes_no_value
        and not before[0][-1].isdigit()
    ):
        return False
    return word in shipped_studies() or (word.endswith((".yaml", ".yml")) and "=" not in word)
