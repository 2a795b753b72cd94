rule position:
    """Correct the heart's position from the torso signals."""
    input:
        study.inputs("position"),
    output:
        **study.outputs("position"),
    log:
        study.log("position"),
    conda:
        ENVIRONMENT
    threads: study.threads("position")
    resources:
        **study.resources("position"),
    params:
        **study.params("position"),
    shell:
        STEP


rule invert:
    """One method on one set of signals, for every trial."""
    input:
        study.inputs("invert"),
    output:
        **study.outputs("invert"),
    log:
        study.log("invert"),
    conda:
        ENVIRONMENT
    threads: study.threads("invert")
    resources:
        **study.resources("invert"),
    params:
        **study.params("invert"),
    shell:
        STEP
