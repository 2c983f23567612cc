"""Draws one entry of `figures`, and writes what it draws as a CSV."""

import warnings
from typing import Any

from matplotlib import cbook
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser

from ..analysis.tables import write_csv
from ..config import models
from ..errors import PipelineError
from ..experiment.records import frozen
from ..experiment.study import Study
from ..present.charts import of_states, of_tables
from ..present.saving import draw_and_save
from ..workflow.paths import chart_paths
from .figure import use_style


def run(spec: dict[str, Any]) -> None:
    use_style(spec["style"])
    chart = models.Figure.model_construct(**frozen(spec["chart"]))
    studies = list(map(Study.from_json, spec["studies"]))
    *picture_paths, csv_path = chart_paths(spec["name"])
    kind = of_states if chart.state else of_tables

    def draw() -> Figure:
        figure, points = kind.draw(chart, studies, spec.get("colours", {}))
        write_csv(csv_path, points)
        return figure

    try:
        _check_labels(chart)
        with warnings.catch_warnings():
            warnings.filterwarnings("error", "constrained_layout not applied")
            draw_and_save(draw, picture_paths)
    except ValueError as error:
        raise PipelineError(f"figures.{spec['name']}: {error}") from None
    except UserWarning:
        problem = "its labels leave no room. Give a larger size, or shorter labels"
        raise PipelineError(f"figures.{spec['name']}: {problem}") from None


def _check_labels(chart: models.Figure) -> None:
    for name, text in chart.labels.items():
        try:
            if cbook.is_math_text(text):
                MathTextParser("path").parse(text)
        except ValueError as error:
            raise ValueError(
                f"labels.{name} = {text} is not mathematics that matplotlib knows: "
                f"{str(error).splitlines()[-1]}. Write \\| for a norm, \\$ for a dollar"
            ) from None
