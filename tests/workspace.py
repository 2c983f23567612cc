"""A project folder in which tests run the real `snakemake`."""

import os
import re
import shutil
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path

import pandas as pd

from logse.io.cache import cache_folder
from logse_pipeline.cli.scaffold import COMMON_FILES, PAPER_FILES

ROOT = Path(__file__).parents[1]
CODE = ("Snakefile", "solver", "scripts", "paper/captions", "paper/paper.typ")
SMALL = ("--configfile", "config.small.yaml")

# A user's config with one small study. It is saved as mine.yaml.
MINE = """\
studies:
  mine:
    kind: temporal
    problem: {box: [-10, 10], lam: -1, t_end: 1, initial: {type: gaussian, alpha: 2}}
    scheme: rrk23
    N: 96
    tau: [0.02, 0.01]
"""
# The same study with a first run that breaks down.
MINE_WITH_BREAKDOWN = MINE.replace("rrk23", "rrk4").replace("0.02, 0.01", "0.1, 0.01, 0.005")
# Snakemake's arguments for all outputs of that study, and for its table alone.
MINE_STUDY = ("--configfile", "mine.yaml", "mine")
MINE_TABLE = ("--configfile", "mine.yaml", "results/tables/mine.csv")


class Workspace:
    """A project folder. By default it is filled with a copy of the clone's code and configs.

    Args:
        folder: Its path. `workspace / "name"` is a path in it.
        like: Another workspace to copy instead, with all its results.
        is_there: Whether the folder is a project already, so that nothing is copied.
    """

    def __init__(self, folder, like=None, is_there=False):
        self.folder = folder
        # All workspaces share their compiled kernels and matplotlib's list of fonts.
        self.environment = dict(os.environ)
        self.environment["LOGSE_CACHE_DIR"] = str(cache_folder())
        self.environment["MPLCONFIGDIR"] = str(cache_folder() / "matplotlib")
        self.environment.pop("PYTHONDONTWRITEBYTECODE", None)
        if like is not None:
            shutil.copytree(like.folder, folder)
        elif not is_there:
            _copy_clone(folder)

    def __truediv__(self, path):
        return self.folder / path

    def start(self, *arguments, cores=2, **options):
        """Start Snakemake, and return its process. The options are those of `Popen`."""
        command = [sys.executable, "-m", "snakemake"]
        if cores:
            command += ["--cores", str(cores)]
        return subprocess.Popen(
            [*command, *arguments],
            cwd=self.folder,
            env=self.environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            **options,
        )

    def run(self, *arguments, cores=2, succeeds=True, timeout=600):
        """Run Snakemake, assert that it succeeds or fails as expected, and return its output."""
        process = self.start(*arguments, cores=cores)
        try:
            output, _ = process.communicate(timeout=timeout)
        finally:
            process.kill()
        assert (process.returncode == 0) == succeeds, output[-6000:]
        return output

    def mine(self, text=MINE, *arguments, **options):
        """Save a config as mine.yaml, build its study `mine`, and return Snakemake's output."""
        (self / "mine.yaml").write_text(text, "utf-8")
        return self.run(*MINE_STUDY, *arguments, **options)

    def planned(self, *arguments):
        """Return the number of jobs of each rule in a dry run."""
        return jobs(self.run("--dry-run", *arguments))

    def table(self, name):
        """Read a table from results/tables."""
        return pd.read_csv(self / f"results/tables/{name}.csv")

    def glob(self, pattern):
        """Return the paths in the folder that match the pattern."""
        return list(self.folder.glob(pattern))

    def edit(self, path, old, new):
        """Replace the first occurrence of a text in a file."""
        text = (self / path).read_text("utf-8")
        assert old in text
        (self / path).write_text(text.replace(old, new, 1), "utf-8")

    def append(self, path, text="EDITED = True\n"):
        """Add text to a file. The default text changes the hash of a Python file."""
        with (self / path).open("a") as file:
            file.write(text)

    def outputs(self):
        """Return the bytes of the tables, the paper's figures and the reports, by relative path."""
        contents = {}
        for pattern in ("results/tables/*", "paper/figures/*", "paper/tables/*", "*/*.pdf"):
            for path in self.glob(pattern):
                contents[str(path.relative_to(self.folder))] = path.read_bytes()
        return contents


def _copy_clone(folder):
    for name in (*COMMON_FILES, *PAPER_FILES, *CODE):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, folder / name)
        else:
            shutil.copy2(ROOT / name, folder / name)


def wait_for(condition, process):
    """Wait until the condition holds, and fail if the process ends first."""
    while not condition():
        assert process.poll() is None, process.stdout.read()
        time.sleep(0.02)


def jobs(output):
    """Return the number of jobs of each rule, from the table that Snakemake shows with -n or -p.

    A batch's rule, such as `solve.1.of_5`, counts as that many jobs of the rule `solve`.
    """
    table = re.search(r"Job stats:\n.*\n.*\n((?:.+\n)+?)total", output)
    if table is None:
        return {}
    counts = Counter()
    for row in table[1].splitlines():
        rule, count = row.split()
        batch = re.fullmatch(r"(?P<kind>.+)\.\d+\.of_(?P<size>\d+)", rule)
        if batch:
            counts[batch["kind"]] += int(batch["size"])
        else:
            counts[rule] += int(count)
    return dict(counts)
