"""With the setting `text.usetex`, Matplotlib hands each text to LaTeX as it is."""

from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import ScalarFormatter

from ...problems.support.parameters import InputError
from ..core.latex_text import with_mathematics

PREAMBLE = r"\usepackage{amsmath,amssymb}"


def _for_latex(text: str) -> str:
    return "\n".join(map(with_mathematics, text.split("\n")))


def escape_texts(figure: Figure) -> None:
    """So that LaTeX sets them as Matplotlib would. The ticks' numbers are written anew at each drawing."""
    for axis in (axes.xaxis for axes in figure.axes):
        if axis.get_scale() == "linear" and not isinstance(axis.get_major_formatter(), ScalarFormatter):
            axis.set_ticks(
                axis.get_ticklocs(), [_for_latex(name.get_text()) for name in axis.get_ticklabels()]
            )
    for text in set(figure.findobj(Text)):
        text.set_text(_for_latex(text.get_text()))


@contextmanager
def failure_explained() -> Iterator[None]:
    try:
        yield
    except (RuntimeError, FileNotFoundError) as error:
        if not matplotlib.rcParams["text.usetex"]:
            raise
        lines = str(error).splitlines()
        cause = next((line for line in lines if line.startswith("! ")), lines[0])
        raise InputError(f"the runs are stored, but with text.usetex no figure can be set: {cause}") from None
