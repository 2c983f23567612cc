PAPER = PaperPlan(PLAN)
CLAIMS, VERIFICATION, REPORT = PAPER.claims(), PAPER.verification(), PAPER.report()


rule claims:
    input:
        tables=PAPER.tables,
        printed=PAPER.printed,
        code=CLAIMS.stamp,
    output:
        report(
            paper.CLAIMS,
            caption="../../paper/captions/claims.rst",
            category="Verdicts",
            labels={"file": "claims"},
        ),
        paper.CLAIMS_TEX,
    log:
        "results/logs/claims.log",
    localrule: True
    params:
        spec=CLAIMS.params,
    shell:
        "{JOB:q} paper.claims_job {params.spec:q} {log:q}"


rule verification:
    input:
        tables=PAPER.tables,
        claims=paper.CLAIMS,
        printed=PAPER.printed,
        baseline=PAPER.baseline,
        code=VERIFICATION.stamp,
    output:
        paths.VERIFICATION,
    log:
        "results/logs/verify.log",
    localrule: True
    params:
        spec=VERIFICATION.params,
    shell:
        "{JOB:q} paper.verify_job {params.spec:q} {log:q}"


rule paper:
    input:
        tables=PAPER.tables,
        claims=paper.CLAIMS,
        verification=paths.VERIFICATION,
        figures=[figure.paths[0] for figure in PAPER.figures],
        notes=[paths.figure_summary_path(figure.name) for figure in PAPER.figures],
        printed=PAPER.printed,
        code=REPORT.stamp,
    output:
        report(
            paper.REPORT,
            caption="../../paper/captions/paper.rst",
            category="Verdicts",
            labels={"file": "replication report"},
        ),
        paper.FACTS,
    log:
        "results/logs/paper.log",
    localrule: True
    params:
        spec=REPORT.params,
    shell:
        "{JOB:q} paper.report_job {params.spec:q} {log:q}"
