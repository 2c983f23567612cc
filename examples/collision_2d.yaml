# Two Gaussons (solitons) collide off centre. Finer runs estimate the error and its sources.
#     snakemake --cores 8 --configfile examples/collision_2d.yaml collision_2d
studies:
  collision_2d:
    kind: dynamics
    problem:
      box: [[-20, 20], [-15, 15]]
      boundary: open
      lam: -1
      t_end: 2.1
      initial:
        type: gaussians
        terms:
          - {center: [-4, 1], velocity: [2, 0]}
          - {center: [4, -1], velocity: [-2, 0]}
    scheme: rrk74
    N: 256x192
    tau: 0.01
    snapshots: 22
    estimate_error: true
