"""Makes the plan for a Snakemake process.

The main process reads the config and decides which runs to compute. On a cluster, each job starts
another Snakemake process, which reads the Snakefile again. By then the config may have been edited
and other runs will have finished, so these processes load a plan that the main process saved.
"""

import contextlib
import dataclasses
import json
import os
import sys
import traceback
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from snakemake.api import DAGApi

from logse.io.atomic import write_text

from .. import paths
from ..config.layers import RawSection
from ..config.load import Config, load_config
from ..errors import ConfigError
from . import snakemake_config, stamps
from .extension import Extension
from .plan import Plan
from .run_scheduler import FORCE_ALL, Batch, Request

if TYPE_CHECKING:
    from snakemake.settings.types import DAGSettings
    from snakemake.workflow import Workflow

SAVED_PLAN_KEY = "frozen_config"  # the `--config` key that gives a job the path of the saved plan
TARGETS_THAT_NEED_STUDIES = ("all", "all.outputs", "all.tables", "report", paths.REPORT, "verify")
ASSUMED_CORES = 8  # for packing batches if the command line gives no number of cores


def plan_for(workflow: "Workflow", extension_in: Callable[[Path], Extension]) -> Plan:
    """Return the plan for this process, or exit with a message if the config is invalid.

    Args:
        workflow: The object that Snakemake provides under this name in a Snakefile.
        extension_in: Returns the paper's additions to the workflow, given the Snakefile's folder.
    """
    folder = Path(os.path.relpath(workflow.basedir))
    extension = extension_in(folder)
    # Snakemake keeps a cache in the home folder, which a compute node may not be able to write.
    os.environ["XDG_CACHE_HOME"] = os.path.abspath(".cache")
    saved_plan_path = workflow.config_settings.config.get(SAVED_PLAN_KEY)
    if saved_plan_path:
        return _load_saved_plan(saved_plan_path, workflow, folder, extension)
    return _make_plan(workflow, folder, extension)


def _make_plan(workflow: "Workflow", folder: Path, extension: Extension) -> Plan:
    """Read the config, and schedule the runs that have to be computed."""
    request = _read_request(workflow)
    with _exit_on_config_error():
        raw, config_files = snakemake_config.read(workflow, folder)
        raw = extension.prune_config(raw)
        config = _load_extended_config(raw, extension)
        if not config.studies:
            _refuse_to_build_nothing(request, config_files)
    snakemake_config.share_with_user_rules(raw, workflow)

    plan = Plan(config, folder, extension, writes=workflow.is_main_process)
    plan.config_files = config_files
    batches = plan.run_scheduler.find_batches(request)
    plan.run_scheduler.schedule(batches)

    if workflow.is_main_process:
        _save_plan(raw, batches, workflow)
        files = [str(path) for path in workflow.configfiles]
        plan.write(paths.MERGED_CONFIG, json.dumps({"raw": raw, "files": files}))
        # A cluster's scheduler cannot start a job whose log has no folder.
        os.makedirs(paths.LOGS, exist_ok=True)
    return plan


def _save_plan(raw: RawSection, batches: list[Batch], workflow: "Workflow") -> None:
    """Save the config and the batches, and have Snakemake pass that file to its cluster jobs."""
    text = json.dumps({"raw": raw, "batches": batches})
    path = f".snakemake/configs/{stamps.short_hash(text)}.json"
    write_text(path, text)
    # Snakemake builds each job's `--config` and `--configfile` options from these two settings.
    workflow.config_settings.config_args = [f"{SAVED_PLAN_KEY}={path}"]
    workflow.config_settings.configfiles = []


def _load_saved_plan(path: str, workflow: "Workflow", folder: Path, extension: Extension) -> Plan:
    """Rebuild the plan of the main process from the file that `_save_plan` wrote."""
    saved = json.loads(Path(path).read_bytes())
    with _exit_on_config_error():
        config = _load_extended_config(saved["raw"], extension)
    snakemake_config.share_with_user_rules(saved["raw"], workflow)

    plan = Plan(config, folder, extension, writes=workflow.is_main_process)
    plan.run_scheduler.schedule(Batch(*fields) for fields in saved["batches"])
    return plan


def _load_extended_config(raw: RawSection, extension: Extension) -> Config:
    """Check the config, and let the extension add to its studies."""
    config = load_config(raw, with_paper=bool(extension.studies))
    studies = {name: extension.complete_study(study) for name, study in config.studies.items()}
    return dataclasses.replace(config, studies=studies)


@contextlib.contextmanager
def _exit_on_config_error() -> Iterator[None]:
    """Turn a `ConfigError` into a message without a traceback, and exit."""
    try:
        yield
    except ConfigError as error:
        print(f"\nError in the config:\n{error}", file=sys.stderr, flush=True)
        raise SystemExit(1) from None


def _refuse_to_build_nothing(request: Request, config_files: list[str]) -> None:
    """For a config without studies, raise `ConfigError` unless only a user's rules are wanted."""
    is_default_target = not request.targets
    if is_default_target or any(target in TARGETS_THAT_NEED_STUDIES for target in request.targets):
        raise ConfigError(
            f"there are no studies in {' or '.join(config_files)}, so there is nothing to build. "
            "Add one under `studies`, or name the file that has them with --configfile"
        )


def _read_request(workflow: "Workflow") -> Request:
    """Return the cores, targets and forced jobs of Snakemake's command line."""
    cores = workflow.resource_settings.cores
    if not cores:
        cores = ASSUMED_CORES
    settings = _find_dag_settings()
    if settings is None:
        return Request(cores)

    targets = {paths.normalized(target) for target in settings.targets}
    forced = {paths.normalized(target) for target in settings.forcerun}
    if settings.forcetargets:
        forced |= targets
    if settings.forceall:
        forced.add(FORCE_ALL)
    return Request(cores, forced, targets)


def _find_dag_settings() -> "DAGSettings | None":
    """Return Snakemake's `DAGSettings`, or None if it is not about to build a DAG.

    Snakemake gives the workflow these settings only after it has read the Snakefile. Until then
    they are held by a `DAGApi` object, one of whose methods is further up the call stack.
    """
    for frame, _ in traceback.walk_stack(None):
        caller = frame.f_locals.get("self")
        if isinstance(caller, DAGApi):
            return caller.dag_settings
    return None
