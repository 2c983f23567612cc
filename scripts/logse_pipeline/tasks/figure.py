"""Draws one figure from its study's table."""

import importlib
from typing import Any

import pandas as pd

from ..plots import style


def run(spec: dict[str, Any]) -> None:
    style.apply()
    plot = importlib.import_module(f"..plots.{spec['plot']}", __package__)
    table = pd.read_csv(spec["table"], dtype={"N": str, "warnings": str})
    figure = plot.draw(table)
    if lost := table["run"][table["warnings"].str.contains("failed", na=False)].nunique():
        note = f"Missing after a breakdown: {lost} of {table['run'].nunique()} runs"
        figure.suptitle(note, fontsize=8, style="italic")
    for path in spec["paths"]:
        style.save(figure, path)
