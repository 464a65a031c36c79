"""What the tools return."""

from __future__ import annotations

import html
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal


@dataclass(frozen=True)
class Confluence:
    """The result of `Program.confluence`. It is true only if confluence is proved."""

    verdict: Literal["confluent", "undecided", "not confluent"]
    report: str = field(repr=False)

    def __bool__(self) -> bool:
        return self.verdict == "confluent"

    def __str__(self) -> str:
        return self.report


@dataclass(frozen=True)
class Page:
    """A self-contained page on which to step through a run. A notebook shows it.

    `remarks` say what the page lacks, if anything.
    """

    html: str = field(repr=False)
    remarks: list[str]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the page to a file."""
        Path(path).write_text(self.html, encoding="utf-8")

    def _repr_html_(self) -> str:
        # The frame keeps the page's styles and scripts apart from the notebook's.
        return (
            '<iframe title="A run of the rules" sandbox="allow-scripts" '
            'style="width: 100%; height: 720px; border: 0" '
            f'srcdoc="{html.escape(self.html)}"></iframe>'
        )
