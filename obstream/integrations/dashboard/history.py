"""The history of one estimate and its band, in bounded memory."""

from array import array
from base64 import b64encode
from sys import byteorder

MOST_RECENT, MOST_OLDER = 128, 384  # points
_WIDTH = 4  # numbers to a point


class BandHistory:
    """All the latest points, and an evenly thinned sample of those before, from the first on."""

    def __init__(self) -> None:
        self._points = array("d")
        self._older = 0  # how many points, at the front, are the thinned ones
        self._aged, self._stride = 0, 1

    def add(self, x: float, estimate: float, low: float, high: float) -> None:
        # Another thread may be encoding the old array, so it is replaced whole.
        points = self._points + array("d", (x, estimate, low, high))
        if len(points) > _WIDTH * (self._older + MOST_RECENT):
            if self._aged % self._stride:
                del points[_WIDTH * self._older : _WIDTH * (self._older + 1)]
            else:
                self._older += 1
            self._aged += 1
        if self._older == MOST_OLDER:
            for at in range(MOST_OLDER - 1, 0, -2):
                del points[_WIDTH * at : _WIDTH * (at + 1)]
            self._older, self._stride = MOST_OLDER // 2, 2 * self._stride
        self._points = points

    def encoded(self) -> str:
        """Little-endian doubles in base 64: quicker than JSON's numbers, which lack infinity."""
        points = self._points[:]
        if byteorder == "big":
            points.byteswap()
        return b64encode(points).decode()
