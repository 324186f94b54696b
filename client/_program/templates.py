"""Input files that are written afresh for each run of the program."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from client._errors import InputError
from client._program.placeholders import fill
from sidestep_common.sheets.text import unicode_encoding

_MARKS = ("tpl", "tmpl", "template")


class Template:
    """`deck.cir.tpl`, whose `target` is `deck.cir`. Only its placeholders change."""

    def __init__(self, path: Path) -> None:
        first, *others = path.name.split(".")
        name = ".".join([first, *(part for part in others if part.lower() not in _MARKS)])
        if name in ("", path.name):
            raise InputError(
                f"--template: name it {path}.tpl, and it is written as {path.name} for each run."
            )
        self.path, self.target = path, path.with_name(name)
        data = path.read_bytes()
        self._mode = path.stat().st_mode | 0o200
        # With the byte order spelt out, a byte-order mark passes through as a character.
        self._encoding = unicode_encoding(data).removesuffix("-sig")
        if self._encoding in ("utf-16", "utf-32"):
            self._encoding += "-le" if data[0] == 0xFF else "-be"
        try:
            self.text = data.decode(self._encoding, errors="surrogateescape")
        except UnicodeError:
            raise InputError(f"{path}: it is not valid {self._encoding}. Save it again.") from None

    def write(self, values: Mapping[str, Any], target: Path) -> None:
        data = fill(self.text, values).encode(self._encoding, errors="surrogateescape")
        target.unlink(missing_ok=True)  # it may be a link to a file that others share
        target.write_bytes(data)
        target.chmod(self._mode)
