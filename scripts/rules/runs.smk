rule solve:
    input:
        PLAN.solver_stamp,
    output:
        "results/runs/{run}.npz",
    log:
        "results/logs/runs/{run}.log",
    priority: lambda wildcards: PLAN.priority(wildcards.run)
    group:
        lambda wildcards: "short" if PLAN.is_short(wildcards.run) else None
    threads: lambda wildcards: PLAN.threads(wildcards.run)
    resources:
        mem_mb=lambda wildcards, attempt: attempt * PLAN.run_megabytes(wildcards.run),
        runtime=lambda wildcards, attempt: attempt * PLAN.run_minutes(wildcards.run),
    params:
        spec=lambda wildcards: PLAN.solve_spec(wildcards.run),
    shell:
        "{JOB:q} solve {params.spec:q} {log:q} {outputs.CHECKPOINTS}/{wildcards.run:q}"
        " {threads} {PLAN.execution.checkpoint_seconds}"
