import re


wildcard_constraints:
    study="|".join(map(re.escape, PLAN.studies)) or "(?!)",


def study_megabytes(study):
    return lambda wildcards, attempt: attempt * PLAN.study_megabytes(study)


def study_minutes(study):
    return lambda wildcards, attempt: attempt * PLAN.study_minutes(study)


rule table:
    input:
        runs=lambda wildcards: PLAN.run_files(wildcards.study),
        code=lambda wildcards: PLAN.table(wildcards.study).stamp,
    output:
        report(
            paths.table_path("{study}"),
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
        spec=lambda wildcards: PLAN.table(wildcards.study).spec,
    shell:
        "{JOB:q} jobs.table {params.spec:q} {log:q}"


rule summary:
    input:
        table=paths.table_path("{study}"),
        code=lambda wildcards: PLAN.summary(wildcards.study).stamp,
    output:
        paths.summary_path("{study}"),
    log:
        "results/logs/{study}.summary.log",
    localrule: True
    params:
        spec=lambda wildcards: PLAN.summary(wildcards.study).spec,
    shell:
        "{JOB:q} jobs.summary {params.spec:q} {log:q}"


for figure in PLAN.figures:
    job = PLAN.figure(figure)

    rule:
        name:
            f"{figure.name}.figure"
        input:
            table=paths.table_path(figure.study),
            runs=PLAN.drawn_runs(figure),
            code=job.stamp,
        output:
            figure.paths[0],
            report(
                figure.paths[1],
                caption=f"../../paper/captions/{figure.plot}.rst",
                category="Figures",
                labels={"figure": figure.name},
            ),
            paths.figure_summary_path(figure.name),
        log:
            f"results/logs/{figure.name}.figure.log",
        resources:
            mem_mb=study_megabytes(figure.study),
            runtime=study_minutes(figure.study),
        params:
            spec=job.params,
        shell:
            "{JOB:q} jobs.figure {params.spec:q} {log:q}"


for chart, given in PLAN.charts.items():
    job = PLAN.chart(chart)

    rule:
        name:
            f"{chart}.chart"
        input:
            PLAN.chart_inputs(chart),
            code=job.stamp,
        output:
            paths.chart_paths(chart)[::2],
            report(paths.chart_paths(chart)[1], category="Figures", labels={"figure": chart}),
            paths.figure_summary_path(chart),
        log:
            f"results/logs/{chart}.chart.log",
        resources:
            mem_mb=study_megabytes(max(given.study, key=PLAN.study_megabytes)),
            runtime=study_minutes(max(given.study, key=PLAN.study_minutes)),
        params:
            spec=job.params,
        shell:
            "{JOB:q} jobs.chart {params.spec:q} {log:q}"


for study in PLAN.studies:
    job = PLAN.tex(study)

    rule:
        name:
            f"{study}.tex"
        input:
            table=paths.table_path(study),
            code=job.stamp,
        output:
            PLAN.tex_files(study),
        log:
            f"results/logs/{study}.tex.log",
        localrule: True
        params:
            spec=job.params,
        shell:
            "{JOB:q} jobs.tex {params.spec:q} {log:q}"


rule:
    name:
        "results.report"
    input:
        tables=[paths.table_path(study) for study in PLAN.studies],
        summaries=[paths.summary_path(study) for study in PLAN.studies],
        figures=[figure.paths[0] for figure in PLAN.figures],
        charts=[paths.chart_paths(chart)[0] for chart in PLAN.charts],
        figure_notes=[paths.figure_summary_path(figure.name) for figure in PLAN.figures],
        chart_notes=[paths.figure_summary_path(chart) for chart in PLAN.charts],
        code=lambda wildcards: PLAN.report().stamp,
    output:
        paths.REPORT,
        paths.REPORT_SUMMARY,
    log:
        "results/logs/results.report.log",
    localrule: True
    params:
        spec=lambda wildcards: PLAN.report().spec,
    shell:
        "{JOB:q} jobs.report {params.spec:q} {log:q}"


for target, files in PLAN.targets().items():

    rule:
        name:
            target
        input:
            files,
