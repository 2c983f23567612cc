# yaml-language-server: $schema=config.schema.json
#
# Overrides config.yaml with coarser grids and fewer runs, for a first look and for the tests:
#     snakemake --cores 8 --configfile config.small.yaml
studies:
  regularization:
    eps: [1e-1, 1e-2, 1e-3]
    N: 256
    tau: 1e-3
  temporal:
    k: 2
    eps: 1e-10
    N: 256
    tau: [0.025, 0.0125, 0.00625]
    reference: {N: 256}
  spatial:
    tau: 1e-3
    reference: {N: 256, tau: 1e-3}
  dynamics:
    N: [256, 512]
    tau: 5e-3
    snapshots: 61
    reference: {N: 1024, tau: 2e-3}
  collision_budget:
    N: 512
    tau: 5e-3
    snapshots: 16
