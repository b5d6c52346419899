"""Reads a figure as a person does: the colour at a place, looked up in the legend."""

import numpy as np
from matplotlib.patches import Patch
from matplotlib.text import Text


class Reader:
    def __init__(self, figure):
        figure.set_dpi(300)
        figure.canvas.draw()
        self.figure = figure
        self.axes = figure.axes[0]
        self.pixels = np.asarray(figure.canvas.buffer_rgba())[::-1, :, :3].astype(int)
        legend = self.axes.get_legend()
        self.labels = [text.get_text() for text in legend.get_texts()] if legend else []
        self.colours = {
            patch.get_label(): np.multiply(patch.get_facecolor()[:3], 255)
            for patch in (legend.findobj(Patch) if legend else [])
            if patch.get_label() in self.labels and patch.get_fill()
        }

    def around(self, x, y, reach=0):
        """The colours within `reach` pixels of a place."""
        column, row = self.axes.transData.transform((x, y)).astype(int)
        return self.pixels[row - reach : row + reach + 1, column - reach : column + reach + 1]

    def at(self, x, y):
        colour = self.around(x, y)[0, 0]
        (label,) = (label for label, own in self.colours.items() if abs(own - colour).max() < 2)
        return label

    def texts(self):
        return [text.get_text() for text in self.figure.findobj(Text) if text.get_visible()]
