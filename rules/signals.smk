rule simulate:
    """Built-in heart activity."""
    input:
        study.inputs("simulate"),
    output:
        **study.outputs("simulate"),
    log:
        study.log("simulate"),
    conda:
        ENVIRONMENT
    threads: study.threads("simulate")
    resources:
        **study.resources("simulate"),
    params:
        **study.params("simulate"),
    shell:
        STEP


rule record:
    """A case's truth and its torso signals before any noise."""
    input:
        study.inputs("record"),
    output:
        **study.outputs("record"),
    log:
        study.log("record"),
    conda:
        ENVIRONMENT
    threads: study.threads("record")
    resources:
        **study.resources("record"),
    params:
        **study.params("record"),
    shell:
        STEP


rule measure:
    """Reference, noise, filter and lead set."""
    input:
        study.inputs("measure"),
    output:
        **study.outputs("measure"),
    log:
        study.log("measure"),
    conda:
        ENVIRONMENT
    threads: study.threads("measure")
    resources:
        **study.resources("measure"),
    params:
        **study.params("measure"),
    shell:
        STEP
