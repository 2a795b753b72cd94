rule summarise:
    """All scores, run times and statistics in tables."""
    input:
        study.inputs("summarise"),
    output:
        **study.outputs("summarise", "scores.csv", "timings.csv", "study.json"),
    log:
        study.log("summarise"),
    conda:
        ENVIRONMENT
    threads: study.threads("summarise")
    resources:
        **study.resources("summarise"),
    params:
        **study.params("summarise"),
    shell:
        STEP


rule verdict:
    """Fail the run if a cell failed, after all else is written."""
    input:
        study.inputs("verdict"),
    output:
        **study.outputs("verdict"),
    log:
        study.log("verdict"),
    localrule: True
    conda:
        ENVIRONMENT
    threads: study.threads("verdict")
    resources:
        **study.resources("verdict"),
    params:
        **study.params("verdict"),
    shell:
        STEP
