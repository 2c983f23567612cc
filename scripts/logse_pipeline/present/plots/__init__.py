"""The ready-made plots of studies, and the code for curves and labels that charts use too.

Each kind of study has a module of its name, with a function `draw(study, table)`. So have `gamma`
and `collision_budget`, which are further plots for the replicated paper. The other modules are
their building blocks; start with `series` and `curves`.
"""
