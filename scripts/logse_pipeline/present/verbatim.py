"""Marks users' text inside our sentences, so that LaTeX and Typst print it as it was typed.

Our own plain text is prettified: 1e-05 becomes a power of ten, and t a symbol. Marked text is not.
"""

import re
from collections.abc import Iterable, Iterator

from ..experiment.study import Study

# Unicode reserves these two code points for a program's internal use. prelude.typ knows them too.
OPEN = "\ufdd0"
CLOSE = "\ufdd1"
# A name is not marked where it is only a part of a word or of a number, such as the 2 of 2^-5.
BEFORE = r"(?<![\w^])(?<!\d\.)(?<![\^e][-+])"
AFTER = r"(?![\w^]|\.\d)"


def marked(text: str) -> str:
    """Mark the whole text."""
    return OPEN + text.replace(OPEN, "").replace(CLOSE, "") + CLOSE


def with_names_marked(text: str, names: Iterable[str]) -> str:
    """Mark each of the names wherever it occurs in the text."""
    longest_first = sorted(filter(None, names), key=len, reverse=True)
    if not longest_first:
        return text
    pattern = f"{BEFORE}(?:{'|'.join(map(re.escape, longest_first))}){AFTER}"
    return re.sub(pattern, lambda match: marked(match[0]), text)


def parts(text: str) -> Iterator[tuple[str, bool]]:
    """Yield the parts of the text without the marks, each with whether it was marked."""
    for index, part in enumerate(re.split(f"[{OPEN}{CLOSE}]", text)):
        yield part, index % 2 == 1


def names_in(study: Study) -> list[str]:
    """Return what the user has typed for a study as text, and not as mathematics."""
    names = []
    if study.published:
        names.append(study.published.source)
    for name, rule, code in study.cases[0].observables:
        names.append(name)
        if code:
            names.append(rule)
    names += [text for key, text in study.as_typed if key.endswith(".path")]
    for run in study.runs():
        if run.tableau:
            names.append(run.scheme)
        names += [file.path for file in run.problem.files]
    return list(dict.fromkeys(names))
