"""One look for all figures. Series differ in marker and dash too, so they survive grey print."""

import math
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from logse.files import atomic_write

WIDTH = 6.5  # inches: the text width of a journal page
COLOURS = [sns.color_palette("colorblind")[j] for j in (0, 3, 2, 4, 1, 9, 5, 7)]
MARKERS = "os^Dv<>PX"
DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
COLOURMAP = "mako_r"  # ordered in lightness
FLOOR = "at the rounding floor"
GUIDE = "0.35"
SYMBOLS = {"eps": r"\varepsilon", "tau": r"\tau", "tol": r"\mathrm{tol}", "k": "k", "N": "N"}
WORDS = {
    "none": "no conservation",
    "mass": "mass conserved",
    "mass+energy": "mass and energy conserved",
    "energy": "energy regularization",
    "amplitude": r"$2\,\ln(\varepsilon + |u|)$",
    "density": r"$\ln(\varepsilon^2 + |u|^2)$",
    "lie": "Lie",
    "strang": "Strang",
    "imex_euler": "IMEX Euler",
    "rrk85b": "RRK(8,5)b",
    **{
        f"rrk{digits}": f"RRK({digits[0]},{digits[1]})" for digits in ("12", "23", "64", "74", "85")
    },
}


def apply() -> None:
    matplotlib.rcdefaults()  # a personal matplotlibrc must not change the figures
    sizes = dict.fromkeys(("font.size", "axes.labelsize", "axes.titlesize"), 9)
    sizes |= dict.fromkeys(("legend.fontsize", "xtick.labelsize", "ytick.labelsize"), 8)
    sns.set_theme("paper", "ticks", COLOURS, font="STIXGeneral", rc=sizes)
    matplotlib.rcParams.update(
        {
            "mathtext.fontset": "stix",
            "lines.linewidth": 1.1,
            "lines.markersize": 4,
            "axes.linewidth": 0.7,
            "xtick.major.width": 0.7,
            "ytick.major.width": 0.7,
            "xtick.major.size": 3,
            "ytick.major.size": 3,
            "xtick.minor.size": 1.5,
            "ytick.minor.size": 1.5,
            "legend.frameon": False,
            "legend.handlelength": 2.8,
            "axes.titlelocation": "left",
            "pdf.fonttype": 42,  # journals refuse Type 3 fonts
        }
    )


def panels(
    count: int, columns: int, height: float = 2.5, **shared: Any
) -> tuple[Figure, list[Axes]]:
    columns = min(count, columns)
    rows = math.ceil(count / columns)
    size = (WIDTH, height * rows + 0.3) if count > 1 else (0.7 * WIDTH, 3.4)
    figure = Figure(figsize=size, layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def title(axes: Axes, index: int, text: str) -> None:
    if text:
        axes.set_title(f"({chr(ord('a') + index % 26)}) {text}")


def line(index: int) -> dict[str, Any]:
    return {
        "color": COLOURS[index % len(COLOURS)],
        "marker": MARKERS[index % len(MARKERS)],
        "linestyle": DASHES[index % len(DASHES)],
    }


def label(values: dict[str, Any]) -> str:
    given = {key: value for key, value in values.items() if value == value}  # an empty cell is NaN
    return ", ".join(
        f"${SYMBOLS[key]} = {number(value)}$" if key in SYMBOLS else WORDS.get(value, value.upper())
        for key, value in given.items()
    )


def number(value: Any) -> str:
    if isinstance(value, str):
        return value.replace("x", r" \times ")
    if value == 0 or 1e-3 < abs(value) < 1e5:
        return f"{value:.6g}"
    mantissa, exponent = np.format_float_scientific(value, 3, trim="-").split("e")
    mantissa = mantissa.rstrip(".")
    return ("" if mantissa == "1" else rf"{mantissa} \times ") + f"10^{{{int(exponent)}}}"


def legend(figure: Any, axes: list[Axes], longest: int = 24) -> None:
    """One legend under all panels."""
    entries: dict[str, Any] = {}
    for panel in axes:
        handles, labels = panel.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    if FLOOR in entries:
        entries[FLOOR] = entries.pop(FLOOR)  # after the series
    if 0 < len(entries) <= longest:
        widest = max(len(text) - 10 * text.count("\\") - 2 * text.count("$") for text in entries)
        fitting = max(1, int(figure.figure.get_figwidth() * 19 / (max(widest, 6) + 11)))
        columns = math.ceil(len(entries) / math.ceil(len(entries) / fitting))
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns)


def save(figure: Figure, path: str | Path) -> None:
    suffix = Path(path).suffix[1:]
    undated = {"CreationDate": None} if suffix == "pdf" else None
    with atomic_write(path) as file:
        figure.savefig(file, format=suffix, dpi=300, metadata=undated)
