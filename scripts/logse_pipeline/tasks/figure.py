"""Draws one figure from its study's table."""

import importlib
from typing import Any

import pandas as pd

from ..plots import style


def run(spec: dict[str, Any]) -> None:
    style.apply()
    plot = importlib.import_module(f"..plots.{spec['plot']}", __package__)
    figure = plot.draw(pd.read_csv(spec["table"], dtype={"N": str}))
    for path in spec["paths"]:
        style.save(figure, path)
