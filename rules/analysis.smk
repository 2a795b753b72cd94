rule analyse_truth:
    """The clinical maps of the truth."""
    input:
        study.inputs("analyse_truth"),
    output:
        **study.outputs("analyse_truth"),
    log:
        study.log("analyse_truth"),
    conda:
        ENVIRONMENT
    threads: study.threads("analyse_truth")
    resources:
        **study.resources("analyse_truth"),
    params:
        **study.params("analyse_truth"),
    shell:
        STEP


rule analyse:
    """The clinical maps of a reconstruction, and its scores."""
    input:
        study.inputs("analyse"),
    output:
        **study.outputs("analyse"),
    log:
        study.log("analyse"),
    priority: -1  # short, so they are kept to fill a core while the last inversions run
    conda:
        ENVIRONMENT
    threads: study.threads("analyse")
    resources:
        **study.resources("analyse"),
    params:
        **study.params("analyse"),
    shell:
        STEP
