import gzip
import io

import numpy as np
import pytest

from obstream.readers import Reader, ReadError, ReadOptions
from obstream.readers.lines import LineSplitter

LINES = ["Höhe", "1", "", "2", "3"]


@pytest.mark.parametrize("codec", ["utf-8", "utf-16-le", "utf-32-be", "cp1250"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("size", [1, 3, 100])
def test_pieces_of_any_size_give_the_lines_and_a_place_to_resume(codec, ending, size):
    data = ending.join(LINES).encode(codec)
    splitter, lines = LineSplitter(codec), []
    for start in range(0, len(data), size):
        if block := splitter.feed(data[start : start + size]):
            lines += block.lines()
            assert data[block.end :].decode(codec) == ending.join(LINES[len(lines) :])
    last = splitter.finish()
    assert [*lines, *last.lines()] == list(enumerate(LINES, 1))
    assert (last.ended, last.end) == (False, len(data))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (np.random.default_rng(0).bytes(2000), "binary"),
        (np.arange(99.0).tobytes(), "binary"),
        (b"x\n" * 400 + b"\0\0", "line 401 has a zero byte"),
        (gzip.compress(b"x\n1\n")[:-8] + bytes(8), "gzip data is damaged"),
        (b"PK\x03\x04", "workbook"),
        (b"\xff\xfe\x00\xdcx\x00", "not all utf-16-le"),
    ],
    ids=["random", "floats", "damaged", "gzip", "zip", "surrogate"],
)
def test_refuses_what_is_not_text(data, message):
    with pytest.raises(ReadError, match=message):
        list(Reader(io.BytesIO(data)))


def test_an_endless_line_is_refused_soon_after_the_limit():
    class Endless:
        given = 0

        def read(self, size):
            self.given += size
            return b"1" * size

    source = Endless()
    with pytest.raises(ReadError, match="line 1 is longer than 16 MB"):
        list(Reader(source))
    assert source.given < 17 * 2**20


@pytest.mark.parametrize("name", ["klingon", "hex"])
def test_refuses_an_unknown_encoding(name):
    with pytest.raises(ReadError, match="--encoding"):
        list(Reader(io.BytesIO(b"1\n"), options=ReadOptions(encoding=name)))
