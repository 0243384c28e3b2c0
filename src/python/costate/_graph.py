"""Pictures of tapes."""

import shutil
import subprocess
from dataclasses import dataclass, field

from ._errors import Error

# Beyond this Graphviz would take minutes, for a picture that nobody could read.
_MOST_LINES = 10_000


@dataclass(frozen=True)
class Graph:
    """A picture of a tape. A notebook shows it, if Graphviz is installed.

    Attributes:
        dot: The picture in Graphviz's language.
    """

    dot: str = field(repr=False)

    def to_svg(self) -> str:
        """The picture as Graphviz's `dot` command draws it."""
        if self.dot.count("\n") > _MOST_LINES:
            raise Error("this graph is too large for a picture: draw a part of it with `around`")
        if shutil.which("dot") is None:
            raise Error("drawing a graph needs Graphviz's command `dot`")
        drawn = subprocess.run(
            ["dot", "-Tsvg"], input=self.dot, capture_output=True, encoding="utf-8"
        )
        if drawn.returncode != 0:
            raise Error(f"Graphviz failed: {drawn.stderr.strip()}")
        return drawn.stdout

    def _repr_svg_(self) -> str | None:
        return self.to_svg() if shutil.which("dot") else None
