rule summarise:
    """All scores and run times in tables."""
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


rule compare:
    """Wilcoxon's test and the t-test between methods."""
    input:
        study.inputs("compare"),
    output:
        **study.outputs("compare"),
    log:
        study.log("compare"),
    conda:
        ENVIRONMENT
    threads: study.threads("compare")
    resources:
        **study.resources("compare"),
    params:
        **study.params("compare"),
    shell:
        STEP


rule findings:
    """Whether the findings that the study states hold."""
    input:
        study.inputs("findings"),
    output:
        **study.outputs("findings"),
    log:
        study.log("findings"),
    conda:
        ENVIRONMENT
    threads: study.threads("findings")
    resources:
        **study.resources("findings"),
    params:
        **study.params("findings"),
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
