"""Draws one figure from its study's table."""

import importlib
from typing import Any

from logse.draw import style

from ..analysis.tables import read_csv
from ..errors import PipelineError
from ..experiment.study import Study
from ..present import schemes
from ..present.saving import draw_and_save
from ..workflow.paths import table_path


def run(spec: dict[str, Any]) -> None:
    use_style(spec["style"])
    study = Study.from_json(spec["study"])
    plot = importlib.import_module(f"..present.plots.{spec['plot']}", __package__)
    table = schemes.with_colours(read_csv(table_path(study.name)), spec.get("colours", {}))
    draw_and_save(lambda: plot.draw(study, table), spec["paths"])


def use_style(path: str) -> None:
    try:
        style.apply(path)
    except ValueError as error:
        raise PipelineError(str(error)) from None
