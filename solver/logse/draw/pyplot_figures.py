"""Figures for interactive use, which pyplot can show and a notebook displays."""

import io
import threading
from typing import Any

from matplotlib import pyplot
from matplotlib.figure import Figure

from . import style

# pyplot keeps at most this many of our figures, so that a loop over `plot` cannot fill the memory.
MAX_OPEN_FIGURES = 10


class NotebookFigure(Figure):
    """A figure that a notebook displays exactly once, in logse's style."""

    def _repr_mimebundle_(self, **_options: object) -> dict[str, bytes]:
        pyplot.close(self)  # Otherwise the notebook would show it again at the end of the cell.
        return {"image/png": self._repr_png_()}

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        with style.applied():
            self.savefig(image, format="png", dpi=130)
        return image.getvalue()


def new_figure(size: tuple[float, float]) -> Any:
    """Return a figure that pyplot can show, after closing the oldest ones if there are too many."""
    options: dict[str, Any] = {"figsize": size, "layout": "constrained"}
    # Only the main thread may open windows.
    if threading.current_thread() is not threading.main_thread():
        return NotebookFigure(**options)
    numbers = [n for n in pyplot.get_fignums() if isinstance(pyplot.figure(n), NotebookFigure)]
    while len(numbers) >= MAX_OPEN_FIGURES:
        pyplot.close(numbers.pop(0))
    return pyplot.figure(FigureClass=NotebookFigure, **options)
