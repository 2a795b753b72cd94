rule report:
    """The report page and its figures."""
    input:
        study.inputs("report"),
    output:
        **study.outputs("report"),
    log:
        study.log("report"),
    conda:
        ENVIRONMENT
    threads: study.threads("report")
    resources:
        **study.resources("report"),
    params:
        **study.params("report"),
    shell:
        STEP
