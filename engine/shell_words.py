"""A command's words are joined here into a line that is safe to paste into a shell, whatever they hold."""

import re
import shlex
import sys
from collections.abc import Sequence
from urllib.parse import unquote

ESCAPED = "--escaped"
# cmd or PowerShell acts on these even between double quotes, and they have no way to quote them in common.
_UNQUOTABLE = r'[%!$`"“”„\x00-\x1f\x7f\x85\u2028\u2029]|\\$'
_PLAIN = re.compile(r"--[a-z-]+|[\w.][\w./\\:=-]*")


def _as_codes(found: re.Match[str]) -> str:
    return "".join(f"~{byte:02X}" for byte in found[0].encode())


def windows_line(words: Sequence[str]) -> str:
    """Return a line that cmd and PowerShell both read as these words. The first is Rholab's own name."""
    program, *rest = words
    if any(re.search(_UNQUOTABLE, word) for word in rest):
        rest = [ESCAPED, *(re.sub(f"~|{_UNQUOTABLE}", _as_codes, word) for word in rest)]
    return " ".join([program, *(word if _PLAIN.fullmatch(word) else f'"{word}"' for word in rest)])


def shell_line(words: Sequence[str]) -> str:
    return windows_line(words) if sys.platform == "win32" else shlex.join(words)


def unescaped(arguments: list[str]) -> list[str]:
    """Undo what `windows_line` did. Arguments that do not begin with its flag are returned as they are."""
    if arguments[:1] != [ESCAPED] or len(arguments) == 1:
        return arguments
    return [unquote(word.replace("%", "%25").replace("~", "%")) for word in arguments[1:]]
