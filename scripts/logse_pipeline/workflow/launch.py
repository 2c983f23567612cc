"""Reads the config for a Snakemake process, and makes the plan."""

import contextlib
import hashlib
import json
import os
import sys
import traceback
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from snakemake.api import DAGApi
from snakemake.exceptions import WorkflowError

from logse.io.atomic import write_text

from ..config.command_line import VARIABLE
from ..config.layers import Raw, merge, read_layers
from ..config.load import load_config
from ..config.models import Config
from ..errors import ConfigError
from .computing import Batch, Request
from .extension import Extension
from .paths import LOGS, PRESENT_CONFIG, REPORT
from .plan import Plan

FROZEN_KEY = "frozen_config"
NEED_STUDIES = ("all", "all.outputs", "all.tables", "report", REPORT, "verify")  # as targets


def plan_for(workflow: Any, extension_in: Callable[[Path], Extension]) -> Plan:
    folder = Path(os.path.relpath(workflow.basedir))
    extension = extension_in(folder)
    # Snakemake keeps a cache in the home folder, which a compute node may not be able to write.
    os.environ["XDG_CACHE_HOME"] = os.path.abspath(".cache")
    path = workflow.config_settings.config.get(FROZEN_KEY)
    frozen = path and json.loads(Path(path).read_bytes())
    try:
        raw, config_files = (frozen["raw"], []) if frozen else _raw_config(workflow, folder)
        config = load_config(raw, with_paper=bool(extension.studies))
        studies = {name: extension.completed(study) for name, study in config.studies.items()}
        if not studies and not frozen:
            _refuse_to_build_nothing(_request(workflow), config_files)
    except ConfigError as error:
        print(f"\nError in the config:\n{error}", file=sys.stderr, flush=True)
        raise SystemExit(1) from None
    _hand_to_own_rules(raw, workflow)
    config = replace(config, studies=studies)
    plan = Plan(config, folder, extension, writes=workflow.is_main_process)
    plan.config_files = config_files
    if frozen:
        plan.computing.adopt(Batch(*batch) for batch in frozen["batches"])
        return plan
    plan.computing.adopt(batches := plan.computing.find_batches(_request(workflow)))
    if workflow.is_main_process:
        _freeze({"raw": raw, "batches": batches}, workflow.config_settings)
        plan.write(
            PRESENT_CONFIG, json.dumps({"raw": raw, "files": list(map(str, workflow.configfiles))})
        )
        os.makedirs(LOGS, exist_ok=True)  # a scheduler cannot start a job whose log has no folder
    return plan


def _refuse_to_build_nothing(request: Request, config_files: list[str]) -> None:
    """Stop a build of the report without studies. A user's own rules can still be asked for."""
    if not request.targets or any(target in NEED_STUDIES for target in request.targets):
        raise ConfigError(
            f"there are no studies in {' or '.join(config_files)}, so there is nothing to build. "
            "Add one under `studies`, or name the file that has them with --configfile"
        )


def _request(workflow: Any) -> Request:
    # Snakemake reads the Snakefile on its way to giving the workflow these settings.
    callers = (frame.f_locals.get("self") for frame, _ in traceback.walk_stack(None))
    asked = next((api.dag_settings for api in callers if isinstance(api, DAGApi)), None)
    cores = workflow.resource_settings.cores
    if asked is None:
        return Request(cores or 8)
    targets = set(map(_as_we_spell_it, asked.targets))
    forced = set(map(_as_we_spell_it, asked.forcerun)) | (targets if asked.forcetargets else set())
    return Request(cores or 8, forced | ({"*"} if asked.forceall else set()), targets)


def _as_we_spell_it(target: str) -> str:
    return Path(os.path.relpath(target)).as_posix()


def _raw_config(workflow: Any, folder: Path) -> tuple[Raw, list[str]]:
    """Merge all layers of the config, and return it with the files that they came from."""
    settings = workflow.config_settings
    taken = json.loads(os.environ.pop(VARIABLE, "{}"))
    main_file = folder / "config.yaml"
    in_snakefile = [path for path in workflow.configfiles if path not in settings.configfiles]
    on_command_line = [*taken.get("files", []), *settings.configfiles]

    raw = read_layers([main_file])
    for path in in_snakefile:
        raw = merge(raw, _ours_in(path))
    raw = read_layers(on_command_line, taken.get("entries", []), raw)
    # The last are values that Snakemake read itself: from a profile, or through its Python API.
    raw = merge(raw, dict(settings.config))
    files = [_as_we_spell_it(str(path)) for path in (main_file, *in_snakefile, *on_command_line)]
    return raw, list(dict.fromkeys(files))


def _ours_in(path: str) -> Raw:
    """Any other keys of that file are for the user's own rules."""
    return {key: value for key, value in read_layers([path]).items() if key in Config.model_fields}


def _hand_to_own_rules(raw: Raw, workflow: Any) -> None:
    """Fills Snakemake's `config`, and refuses settings that would come too late."""
    workflow.config.update(_typed(raw))
    read = workflow.configfile

    def configfile(path: str) -> None:
        ours = _ours_in(path) if os.path.exists(path) else {}
        if ours and os.path.abspath(path) != os.path.join(workflow.basedir, "config.yaml"):
            raise WorkflowError(
                f"configfile: {path} sets {', '.join(ours)}, but comes after logse has read its "
                "config. Move that line above the include."
            )
        read(path)
        workflow.config.update(_typed(raw))

    workflow.configfile = configfile


def _typed(value: Any) -> Any:
    """With numbers and truth values, where our reader leaves text."""
    if isinstance(value, dict):
        return {key: _typed(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_typed, value))
    with contextlib.suppress(ValueError, TypeError):
        if isinstance(found := json.loads(value), int | float):
            return found
    return value


def _freeze(plan: dict[str, Any], settings: Any) -> None:
    """Cluster jobs read the Snakefile again. Hand them this plan, whatever has changed by then."""
    text = json.dumps(plan)
    path = f".snakemake/configs/{hashlib.sha256(text.encode()).hexdigest()[:16]}.json"
    write_text(path, text)
    settings.config_args, settings.configfiles = [f"{FROZEN_KEY}={path}"], []
