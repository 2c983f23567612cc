"""Plain text for LaTeX, in ASCII and without packages, and about how wide it will be."""

import math
import re
import unicodedata

from . import verbatim
from .words import GREEK

SPECIAL = {character: f"\\{character}" for character in "&%$#_{}"}
SPECIAL |= {character: f"${character}$" for character in "<>|"}
SPECIAL |= {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
SPECIAL |= {"…": r"\ldots{}", "–": "--", "—": "---", "’": "'", "‘": "`", '"': "''", "`": "{}`"}
SPECIAL |= {"“": "``", "”": "''", "−": "$-$", "†": r"$\,\dagger$", "‡": r"$\,\ddagger$"}
SPECIAL |= {"§": r"\,\S{}"}
_LETTERS = "ß ss æ ae Æ AE œ oe Œ OE ø o Ø O ł l Ł L ı i"
SPECIAL |= {letter: f"\\{name}{{}}" for letter, name in re.findall(r"(\S) (\w+)", _LETTERS)}
_SYMBOLS = "ε varepsilon τ tau ι iota υ upsilon Υ Upsilon ϑ vartheta ϕ phi ς varsigma µ mu ħ hbar "
_SYMBOLS += "ℏ hbar ℓ ell × times · cdot ≠ neq ≤ leq ≥ geq ∞ infty ± pm"
SPECIAL |= {letter: f"$\\{name}$" for name, letter in GREEK.items()} | {"φ": r"$\varphi$"}
SPECIAL |= {letter: f"$\\{name}$" for letter, name in re.findall(r"(\S) (\w+)", _SYMBOLS)}
SPECIAL |= {letter: f"$_{digit}$" for digit, letter in enumerate("₀₁₂₃₄₅₆₇₈₉")}
SPECIAL |= {letter: f"$^{digit}$" for digit, letter in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")}
ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
POWER_OF_TEN = re.compile(r"(?<![\w.])(\d(?:\.\d+)?)e([-+]\d+)\b")
POWER_OF_TWO = re.compile(r"(?<![\w.])2\^(-?\d+)\b")
SYMBOL = re.compile(r"(?<![^ ])(?:-(?=[\dπ])|[hkNtx](?![^ ,]))")
PIECE = re.compile(
    rf"{POWER_OF_TEN.pattern}|{POWER_OF_TWO.pattern}|\b\d+(?:x\d+)+\b|{SYMBOL.pattern}|.", re.DOTALL
)
# TeX would join -- into a dash, and '' into a quotation mark. Braces between them prevent that.
LIGATURES = ("--", "''")
STRAIGHT_QUOTE = r"\texttt{\char34}"  # only the typewriter font has it


def escape(text: str, room: float = math.inf) -> str:
    """Return the text for LaTeX. A word that is wider than the room may be broken anywhere."""
    text = " ".join(unicodedata.normalize("NFC", text).split())
    escaped = ""
    for part, is_typed in verbatim.parts(text):
        words = [_word(word, is_typed, room) for word in part.split(" ")]
        escaped += " ".join(words)
    return re.sub(r"(?<!\\)\$\$", "{}", escaped)


def width(text: str) -> float:
    """Estimate the width in points, at 10 pt in Computer Modern, erring on the large side."""
    total = 0.0
    for part, is_typed in verbatim.parts(unicodedata.normalize("NFC", text)):
        if is_typed:
            total += sum(map(_letter_width, part))
        else:
            total += sum(map(_width, PIECE.finditer(part)))
    return total


def _word(word: str, is_typed: bool, room: float) -> str:
    typed_or_plain = verbatim.marked(word) if is_typed else word
    joint = r"\hspace{0pt}" if width(typed_or_plain) > room else ""
    if not is_typed:
        return joint.join(map(_piece, PIECE.finditer(word)))
    letters = [STRAIGHT_QUOTE if letter == '"' else _letter(letter) for letter in word]
    for index in range(len(word) - 1):
        if word[index : index + 2] in LIGATURES:
            letters[index] += "{}"
    return joint.join(letters)


def _piece(found: re.Match[str]) -> str:
    text, (mantissa, exponent, of_two) = found[0], found.groups()
    if exponent:
        factor = "" if mantissa == "1" else rf"{mantissa} \times "
        return f"${factor}10^{{{int(exponent)}}}$"
    if of_two:
        return f"$2^{{{of_two}}}$"
    if len(text) > 1:
        return "$" + text.replace("x", r" \times ") + "$"
    return f"${text}$" if SYMBOL.match(found.string, found.start()) else _letter(text)


def _letter(letter: str) -> str:
    if letter in SPECIAL or " " <= letter <= "~":
        return SPECIAL.get(letter, letter)
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if not (base.isascii() and marks and ACCENTS.keys() >= set(marks)):
        return f"{{}}[U+{ord(letter):04X}]"  # LaTeX's own fonts lack it
    base = r"\i" if base == "i" else base
    for mark in marks:
        base = f"\\{ACCENTS[mark]}{{{base}}}"
    return base


def _width(found: re.Match[str]) -> float:
    text, (mantissa, exponent, of_two) = found[0], found.groups()
    if power := exponent or of_two:
        factor = 0 if mantissa in (None, "1") else width(mantissa) + 12.3
        return factor + 10.6 + 4 * len(str(abs(int(power)))) + 6.3 * power.startswith("-")
    if len(text) > 1:
        return 5 * len(text) + 7.3 * text.count("x")
    return _letter_width(text)


def _letter_width(text: str) -> float:
    if not text.isascii():
        return (
            47 if _letter(text).startswith("{}[") else 12 if text in "…—ÆŒ" or text.isupper() else 8
        )
    kinds = {"il.,:;!'[]|": 2.9, " fjrst()": 4, "bdhkpnu": 5.8, "mw-+=<>%#&@": 8.4, "MNW": 10.3}
    usual = 7.9 if text.isupper() else 5 if text.isdigit() else 5.3
    return next((size for letters, size in kinds.items() if text in letters), usual)
