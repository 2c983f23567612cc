"""The hooks through which the replicated paper adds its own outputs to the workflow.

`paper.outputs.extension` fills them in, so that this folder need not import `paper`.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from ..config.layers import RawSection
from ..experiment.study import Study
from .figure_entry import FigureEntry


class Extension(NamedTuple):
    """Changes to the outputs of some studies. With its defaults, an extension changes nothing.

    Attributes:
        studies: The names of the studies whose outputs it changes, if the config has them.
        figures: The figures that replace the default figures of those studies.
        tex_paths: For each of those studies, the path that replaces that of its LaTeX table.
        table_targets: Further Snakemake targets, each with the study whose tables it builds.
        verdicts: The path of the table of verdicts on the paper's claims. If a build includes this
            file, the summaries of `studies` are not printed.
        final_lines: Returns the lines to print instead of those summaries, given the paths of the
            build's outputs.
        complete_study: Returns a study of the config with the extension's additions, such as
            printed values to compare with.
        prune_config: Returns the merged config without those of the extension's studies that a
            user's changes have made pointless.
    """

    studies: Sequence[str] = ()
    figures: Sequence[FigureEntry] = ()
    tex_paths: Mapping[str, str] = {}
    table_targets: Mapping[str, str] = {}
    verdicts: str = ""
    final_lines: Callable[[set[str]], list[str]] = lambda outputs: []
    complete_study: Callable[[Study], Study] = lambda study: study
    prune_config: Callable[[RawSection], RawSection] = lambda raw: raw
