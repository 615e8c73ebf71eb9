"""Reading the compiled code, to see whether a kernel's inner loops are vector instructions."""

import re
from collections import Counter

# Floating-point arithmetic on whole registers: x86's packed doubles, or ARM's pairs.
PACKED = re.compile(
    r"\bv?(?:add|sub|mul|div|sqrt|fn?m\w+)pd\b.*%([xyz]mm)|\bf(?:add|sub|mul|div|mla)\b.*\.(2d)"
)
BITS = {"xmm": 128, "2d": 128, "ymm": 256, "zmm": 512}


def vector_loops(kernel):
    """Innermost loops that do packed arithmetic, by register width. A cached kernel has no code to read."""
    assembly, widths = kernel.inspect_asm(kernel.signatures[0]), Counter()
    pieces = re.split(r"^(\.?LBB\d+_\d+):.*$", assembly, flags=re.MULTILINE)
    for label, block in zip(pieces[1::2], pieces[2::2], strict=True):
        if jump_back := re.search(rf"{re.escape(label)}\b", block):
            found = [BITS[x86 or arm] for x86, arm in PACKED.findall(block[: jump_back.start()])]
            widths.update([max(found)] if found else [])
    return widths
