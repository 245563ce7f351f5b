"""Imported only to draw, since matplotlib is optional."""

import io

from matplotlib.figure import Figure


class ShownFigure(Figure):
    """A notebook shows it even if pyplot has never been imported."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue()
