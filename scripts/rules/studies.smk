import re


wildcard_constraints:
    study="|".join(map(re.escape, PLAN.studies)) or "(?!)",


def study_megabytes(study):
    return lambda wildcards, attempt: attempt * PLAN.study_megabytes(study)


def study_minutes(study):
    return lambda wildcards, attempt: attempt * PLAN.study_minutes(study)


rule table:
    input:
        lambda wildcards: PLAN.tables[wildcards.study].inputs,
    output:
        report(
            outputs.table_path("{study}"),
            caption="../../paper/captions/table.rst",
            category="Tables",
            labels={"table": "{study}"},
        ),
    log:
        "results/logs/{study}.table.log",
    resources:
        mem_mb=lambda wildcards, attempt: attempt * PLAN.study_megabytes(wildcards.study),
        runtime=lambda wildcards, attempt: attempt * PLAN.study_minutes(wildcards.study),
    params:
        spec=lambda wildcards: PLAN.tables[wildcards.study].spec,
    shell:
        "{JOB:q} table {params.spec:q} {log:q}"


rule summary:
    input:
        lambda wildcards: PLAN.summaries[wildcards.study].inputs,
    output:
        outputs.summary_path("{study}"),
    log:
        "results/logs/{study}.summary.log",
    localrule: True
    params:
        spec=lambda wildcards: PLAN.summaries[wildcards.study].spec,
    shell:
        "{JOB:q} summary {params.spec:q} {log:q}"


for figure in PLAN.figures:
    job = PLAN.figure(figure)

    rule:
        name:
            f"{figure.name}.figure"
        input:
            job.inputs,
        output:
            figure.paths[0],
            report(
                figure.paths[1],
                caption=f"../../paper/captions/{figure.plot}.rst",
                category="Figures",
                labels={"figure": figure.name},
            ),
        log:
            f"results/logs/{figure.name}.figure.log",
        resources:
            mem_mb=study_megabytes(figure.study),
            runtime=study_minutes(figure.study),
        params:
            spec=job.params,
        shell:
            "{JOB:q} figure {params.spec:q} {log:q}"


for study in PLAN.studies:
    job = PLAN.tex(study)

    rule:
        name:
            f"{study}.tex"
        input:
            job.inputs,
        output:
            outputs.tex_path(study),
        log:
            f"results/logs/{study}.tex.log",
        localrule: True
        params:
            spec=job.params,
        shell:
            "{JOB:q} tex {params.spec:q} {log:q}"


for target, files in PLAN.targets().items():

    rule:
        name:
            target
        input:
            files,
