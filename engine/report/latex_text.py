"""This module spells any text so that pdfLaTeX sets it with no package. XeLaTeX and LuaLaTeX read it too."""

import itertools
import re
import unicodedata
from collections.abc import Iterator

from engine.report.table import DASH, MINUS

APART = "\u200c"  # The zero-width non-joiner.
SPELLINGS = {letter: f"\\{letter}" for letter in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "`": r"\textasciigrave{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': "''",
    # After the end of a row, these two would be read as its options.
    "[": "{[}",
    "*": "{*}",
    APART: "{}",
    MINUS: "$-$",
    DASH: "--",
    "‐": "-",
    "‑": "-",
    "⁄": "/",
    "′": "$'$",
    "″": "$''$",
    "₹": "Rs",
}
SPELLINGS |= dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
# LaTeX's default font encoding, OT1, lacks these, but it can always switch to T1.
IN_T1 = {
    "Ð": "DH", "ð": "dh", "Þ": "TH", "þ": "th", "Đ": "DJ", "đ": "dj", "Ŋ": "NG", "ŋ": "ng",
    "«": "guillemotleft", "»": "guillemotright", "‹": "guilsinglleft", "›": "guilsinglright",
    "„": "quotedblbase", "‚": "quotesinglbase",
}  # fmt: skip
MATHS = {
    "±": "pm", "∓": "mp", "×": "times", "÷": "div", "·": "cdot", "⋅": "cdot", "∗": "ast", "√": "surd",
    "≤": "leq", "≥": "geq", "≠": "neq", "≈": "approx", "≡": "equiv", "∼": "sim", "∝": "propto",
    "≪": "ll", "≫": "gg", "∞": "infty", "∂": "partial", "∇": "nabla", "∆": "Delta", "∑": "Sigma",
    "∏": "Pi", "∫": "int", "∈": "in", "∩": "cap", "∪": "cup", "⌊": "lfloor", "⌋": "rfloor",
    "⌈": "lceil", "⌉": "rceil", "→": "rightarrow", "←": "leftarrow", "↑": "uparrow", "↓": "downarrow",
    "↔": "leftrightarrow", "⇒": "Rightarrow", "▸": "triangleright", "ℓ": "ell", "ς": "varsigma",
}  # fmt: skip
GREEK = {
    letter: unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
    for letter in "αβγδεζηθικλμνξπρστυφχψω"
}
MATHS |= GREEK | {letter: GREEK[letter.lower()].capitalize() for letter in "ΓΔΘΛΞΠΣΥΦΨΩ"}
# For each combining mark, its command in text and, if it has one, in mathematics.
ACCENTS = {
    "\u0300": ("`", "grave"), "\u0301": ("'", "acute"), "\u0302": ("^", "hat"), "\u0303": ("~", "tilde"),
    "\u0304": ("=", "bar"), "\u0305": ("=", "bar"), "\u0306": ("u", "breve"), "\u0307": (".", "dot"),
    "\u0308": ('"', "ddot"), "\u030a": ("r", "mathring"), "\u030b": ("H", ""), "\u030c": ("v", "check"),
    "\u0323": ("d", ""), "\u0326": ("textcommabelow", ""), "\u0327": ("c", ""), "\u0328": ("k", ""),
    "\u0331": ("b", ""),
}  # fmt: skip
OGONEK = "\u0328"
SCRIPTS = {"<sub>": r"\textsubscript", "<super>": r"\textsuperscript"}
KNOWN_TO_LATEX = "¡¢£¤¥¦§©¬®°¶¼½¾¿ÆØßæøıŁłŒœ‘’“”†‡•…—‰€™"


def _in_t1(command: str) -> str:
    return rf"{{\fontencoding{{T1}}\selectfont{command}}}"


def _with_their_marks(text: str) -> Iterator[str]:
    letter = ""
    for character in text:
        if letter and not unicodedata.combining(character):
            yield letter
            letter = ""
        letter += character
    if letter:
        yield letter


def _accented(base: str, marks: str) -> str | None:
    if any(mark not in ACCENTS for mark in marks):
        return None
    if base in MATHS and all(ACCENTS[mark][1] for mark in marks):
        spelled = f"\\{MATHS[base]}"
        for mark in marks:
            spelled = f"\\{ACCENTS[mark][1]}{{{spelled}}}"
        return f"${spelled}$"
    spelled = SPELLINGS.get(base, base)
    if not (spelled.isascii() or spelled in KNOWN_TO_LATEX):
        return None
    if spelled == "i" and unicodedata.combining(marks[0]) == unicodedata.combining("\u0301"):
        spelled = r"\i"  # The accent takes the dot's place.
    for mark in marks:
        spelled = f"\\{ACCENTS[mark][0]}{{{spelled}}}"
    return _in_t1(spelled) if OGONEK in marks else spelled


def _letter(letter: str) -> str:
    """Spell one letter with its marks. One that has no spelling is returned as it is."""
    if letter in SPELLINGS:
        return SPELLINGS[letter]
    if letter in MATHS:
        return f"$\\{MATHS[letter]}$"
    if letter in IN_T1:
        return _in_t1(f"\\{IN_T1[letter]}")
    if letter.isascii() or letter in KNOWN_TO_LATEX:
        return letter
    parts = unicodedata.normalize("NFKD", letter)
    base, marks = parts[0], parts[1:]
    if marks and all(map(unicodedata.combining, marks)):
        if spelled := _accented(base, marks):
            return spelled
    elif parts != letter:
        return "".join(map(_letter, _with_their_marks(parts)))
    return letter if len(letter) == 1 else "".join(map(_letter, letter))


def _script_of(letter: str) -> str:
    if letter in KNOWN_TO_LATEX:
        return ""
    return SCRIPTS.get(unicodedata.decomposition(letter[0]).partition(" ")[0], "")


def latex_text(text: str) -> str:
    """Spell a line of text, so that none of it is read as a command."""
    text = re.sub(r'(?<![^\s(])"(?=\S)', "“", unicodedata.normalize("NFC", text))
    text = re.sub(r"(?<=[-–])(?=[-–])", APART, text)  # TeX would join them into one dash.
    parts = []
    for script, letters in itertools.groupby(_with_their_marks(text), _script_of):
        spelled = "".join(map(_letter, letters))
        parts.append(f"{script}{{{spelled}}}" if script else spelled)
    return "".join(parts)


def _is_unknown(letter: str) -> bool:
    return not letter.isascii() and letter not in KNOWN_TO_LATEX


def _stand_in(letter: str) -> str:
    base = unicodedata.normalize("NFD", letter)[0]
    return base if base.isascii() and base.isalpha() else "?"


def caption(title: str) -> str:
    """Return the caption command for a title.

    The list of tables is set before any stand-in is defined, so the entry for it has the stand-ins written
    out.
    """
    spelled = latex_text(title)
    listed = "".join(_stand_in(one) if _is_unknown(one) else one for one in spelled)
    return rf"\caption{{{spelled}}}" if listed == spelled else rf"\caption[{{{listed}}}]{{{spelled}}}"


def stand_ins(spelled: str) -> list[str]:
    """Return the lines that let pdfLaTeX go on, with a warning, past letters for which it has no font."""
    unknown = sorted(set(filter(_is_unknown, spelled)))
    if not unknown:
        return []
    lines = ["% Some letters need XeLaTeX or LuaLaTeX, and a font that has them. pdfLaTeX prints stand-ins."]
    for letter in unknown:
        warning = rf"\PackageWarning{{rholab}}{{No font for U+{ord(letter):04X}}}"
        name = rf"\csname u8:\detokenize{{{letter}}}\endcsname"
        lines.append(rf"\expandafter\providecommand{name}{{{warning}{_stand_in(letter)}}}%")
    return lines
