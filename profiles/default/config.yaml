# Snakemake applies this to every run, over any --profile. So it must not set cores or executor.
keep-going: true
rerun-incomplete: true
scheduler: greedy  # the default solves an integer program before each job

# Lets a target follow --configfile, and leaves reading config files to the workflow.
__use_yte__: true
__definitions__:
  - |
    import importlib.util, pathlib, runpy
    package = importlib.util.find_spec("logse_pipeline")
    folder = pathlib.Path(package.origin).parent if package else pathlib.Path("scripts/logse_pipeline")
    runpy.run_path(str(folder / "config" / "command_line.py"), run_name="__main__")
