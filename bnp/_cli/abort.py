"""What a second Ctrl-C turns the command into: a script that tidies up and exits.

It gets the command's arguments, and imports nothing of bnp, so that it starts at once.
"""

import glob
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

_SHOW_CURSOR = "\x1b[?25h"


def command(arguments: Sequence[str]) -> list[str]:
    """Return the command that runs this file."""
    return [sys.executable or "", "-I", "-S", __file__, *arguments]


def _remove_partial_files(arguments: Sequence[str]) -> None:
    """`write_atomically` fills a hidden file beside its target, which some argument names."""
    for word in arguments:
        for name in {word, word.partition("=")[2], word.removeprefix("-o")}:
            with suppress(OSError, RuntimeError):
                target = Path(name).resolve()
                pattern = f".{glob.escape(target.name[:100])}.{'[0-9a-f]' * 8}.partial"
                for partial in target.parent.glob(pattern):
                    partial.unlink()


if __name__ == "__main__":
    _remove_partial_files(sys.argv[1:])
    with suppress(OSError, AttributeError):  # Standard error may be closed.
        restore = f"{_SHOW_CURSOR}\n" if sys.stderr.isatty() else ""
        print(f"{restore}bnp: interrupted twice; nothing more is written", file=sys.stderr)
    sys.exit(130)
