"""Read a figure back."""

from matplotlib.text import Text

ODD_NAMES = ["<b>x</b>", "$a_1$", "=1+1", "_[red]x", r"$\frac$"]
"""Names that HTML, mathtext, a spreadsheet, a legend or a terminal library would act on."""


def literal_texts(ax):
    """The texts that are drawn as they are written."""
    return [text.get_text() for text in ax.findobj(Text) if not text.get_parse_math()]


def line(ax, label):
    """The line with this label."""
    return next(each for each in ax.lines if each.get_label() == label)


def part(ax, label):
    """The artist with this label."""
    return next(artist for artist in ax.get_children() if artist.get_label() == label)
