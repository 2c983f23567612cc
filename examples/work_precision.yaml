# Which scheme is cheapest for an error? Put your own problem here.
#     snakemake --cores 8 --configfile examples/work_precision.yaml work_precision
studies:
  work_precision:
    kind: work_precision
    problem: {box: [-16, 16], lam: -1, t_end: 1, initial: {type: gausson, velocity: 1}}
    scheme: [strang, rrk23, rrk85, ifrk5, ifrk8]
    N: 256
    tau: [2^-4, 2^-5, 2^-6, 2^-7, 2^-8]
