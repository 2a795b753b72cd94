# ecgi-steps. Choose a study with `--config study=FILE_OR_NAME` or `--configfile FILE`.


include: "rules/common.smk"
include: "rules/forward.smk"
include: "rules/signals.smk"
include: "rules/inverse.smk"
include: "rules/analysis.smk"
include: "rules/summary.smk"
include: "rules/report.smk"


rule all:
    default_target: True
    input:
        rules.summarise.output,
        rules.compare.output,
        rules.report.output,
        rules.verdict.output,
