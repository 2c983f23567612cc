CLAIMS, VERIFICATION, REPORT = PLAN.claims(), PLAN.verification(), PLAN.report()


rule claims:
    input:
        CLAIMS.inputs,
    output:
        report(
            outputs.CLAIMS,
            caption="../../paper/captions/claims.rst",
            category="Verdicts",
            labels={"file": "claims"},
        ),
        outputs.CLAIMS_TEX,
    log:
        "results/logs/claims.log",
    localrule: True
    params:
        spec=CLAIMS.params,
    shell:
        "{JOB:q} claims {params.spec:q} {log:q}"


rule verify:
    input:
        VERIFICATION.inputs,
    output:
        outputs.VERIFICATION,
    log:
        "results/logs/verify.log",
    localrule: True
    params:
        spec=VERIFICATION.params,
    shell:
        "{JOB:q} verify {params.spec:q} {log:q}"


rule paper:
    input:
        REPORT.inputs,
    output:
        report(
            outputs.REPORT,
            caption="../../paper/captions/paper.rst",
            category="Verdicts",
            labels={"file": "replication report"},
        ),
        outputs.FACTS,
    log:
        "results/logs/paper.log",
    localrule: True
    params:
        spec=REPORT.params,
    shell:
        "{JOB:q} report {params.spec:q} {log:q}"
