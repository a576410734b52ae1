"""Compressed text, JMeter's sub-results, patterns, and the quick way through JSON Lines."""

import bz2
import gzip
import io
import json
import lzma

import numpy as np
import pytest
import zstandard

from obstream.readers import ColumnRequest, Reader, ReadError, ReadOptions, lines
from obstream.readers.compression import Decompressor
from obstream.readers.formats import jsonlines

PACKERS = [gzip.compress, bz2.compress, lzma.compress, zstandard.compress]


def read(data, *columns, where=(), **options):
    source, said = io.BytesIO(data.encode() if isinstance(data, str) else data), []
    reader = Reader(source, ColumnRequest(columns, where), ReadOptions(**options), said.append)
    return [value for chunk in reader if len(chunk) for value in chunk.values[0]], said


def read_as_it_grows(path, text, column, first, **options):
    values, position = [], None
    for end in [*range(first, len(text), 37), len(text)]:
        path.write_text(text[:end])
        request = ColumnRequest([column])
        reader = Reader(path, request, ReadOptions(**options), unfinished=True, resume=position)
        values += [value for chunk in reader if len(chunk) for value in chunk.values[0]]
        position = reader.position()
    return values


@pytest.mark.parametrize("size", [1, 7, 2**19])
@pytest.mark.parametrize("pack", PACKERS)
def test_members_in_pieces_of_any_size(pack, size, monkeypatch):
    monkeypatch.setattr(lines, "BLOCK_BYTES", size)
    data = pack(b"x\n1\n2") + pack(b"") + pack(b"5\n3\n")
    assert read(data + bytes(4)) == ([1, 25, 3], [])
    values, said = read(data + pack(b"4\n")[:8])
    assert values == [1, 25, 3]
    assert "cut short" in said[-1]
    with pytest.raises(ReadError, match="data is damaged"):
        read(data + b"this is not compressed")


@pytest.mark.parametrize("pack", PACKERS)
def test_unpacking_is_bounded(pack):
    sizes = list(map(len, Decompressor().feed(pack(b"1\n" * 10**5), 1000)))
    assert (max(sizes), sum(sizes)) == (1000, 2 * 10**5)


CSV = """timeStamp,elapsed,label,responseCode,responseMessage,threadName
1000,30,Home,200,OK,T 1-1
1000,10,Home-0,302,"Moved,
for good",T 1-1
1000,31,Home,200,OK,T 1-2
1010,20,Home-1,200,OK,T 1-1
1010,5,Home-1-0,200,OK,T 1-1
1030,32,Home-1,200,OK,T 1-1
1030,32,Home-1,200,OK,T 1-1
1000,62,Visit,200,"Number of samples in transaction : 2, number of failing samples : 0",T 1-1
"""
XML = """<?xml version="1.0" encoding="UTF-8"?>
<testResults version="1.2">
<httpSample t="30" ts="1000" lb="A &amp; B" rc="200" tn="T 1-1">
  <httpSample t="10" ts="1000" lb="x" rc="302" tn="T 1-1"/>
  <httpSample t="20" ts="1010" lb="y" rc="200" tn="T 1-1">
    <responseData>&lt;sample t="9"/&gt;&#x0;</responseData>
  </httpSample>
</httpSample>
<!-- an old row:
<sample t="99"/> -->
<sample t="31" ts="1000" lb="a > b" rc="200" rm="two
long, long, long, long, long, long, long, long
lines" tn="T 1-2"/><sample t="32" ts="1000" lb="c" rc="200" tn="T 1-3"/>
</testResults>
"""


def test_jmeter_csv(tmp_path):
    values, said = read(CSV, "elapsed")
    assert values == [30, 31, 32, 32]
    assert read(CSV.replace(",30,", ",30.0,"), "elapsed")[0] == values
    assert "line 3, a sub-result" in said[0]
    assert "2 more" in said[0]
    assert "transaction" in said[1]
    assert read(CSV, "elapsed", where=[("label", "Visit")]) == ([62], [])
    assert read_as_it_grows(tmp_path / "a", CSV, "elapsed", 95) == values


def test_jmeter_xml(tmp_path):
    values, said = read(XML, "elapsed")
    assert values == read(XML, "t")[0] == [30, 31, 32]
    assert "1 more" in said[0]
    assert read(XML, "t", where=[("label", "A & B")])[0] == [30]
    assert read_as_it_grows(tmp_path / "a", XML, "elapsed", 140) == values
    with pytest.raises(ReadError, match="line 13, column 2"):
        read(XML.replace('t="32"', 't="x"'), "elapsed")
    with pytest.raises(ReadError, match="declares entities"):
        read(XML.replace("<testResults", '<!DOCTYPE a [<!ENTITY b "c">]>\n<testResults'))


LOG = "starting up\n" * 9 + "# T = 1.5, T = 2.5\nP = 9\n[12] T = -3e2 K\n"


def test_each_match_is_a_row(tmp_path):
    pattern = r"T = (?P<temp>[^,\s]+)"
    assert read(LOG, match=pattern) == ([1.5, 2.5, -300], [])
    assert (
        read_as_it_grows(tmp_path / "a", LOG * 2, "temp", 0, match=pattern) == [1.5, 2.5, -300] * 2
    )


@pytest.mark.parametrize(
    ("pattern", "message"),
    [
        ("(", "not a regular expression"),
        (r"T = (\S+)", "needs a named group"),
        (r"V = (?P<v>\S+)", "no line matches"),
    ],
)
def test_faults_of_a_pattern(pattern, message):
    with pytest.raises(ReadError, match=message):
        read(LOG, match=pattern)


@pytest.mark.parametrize("seed", range(4))
def test_json_lines_at_once_agree_with_one_by_one(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    texts = [json.dumps({"k": "ab"[i % 3 > 0], "v": [x]}) for i, x in enumerate(rng.random(900))]
    odd = ["", "{}", "[1]", '{"k": "b", "v": "12"}', '{"k": "b", "v": ["1_0"]}', texts[1] * 2]
    for text in [*odd, '{"k": " b", "v": [1e999]}', '{"k": "b", "v": [', "1]}"]:
        texts.insert(rng.integers(200, 890), text)
    arguments = {"where": [("k", "b")], "skip_invalid": True}
    quick = read("\n".join(texts), "v.0", **arguments)
    monkeypatch.setattr(jsonlines, "parse_lines", lambda _: [])
    assert quick == read("\n".join(texts), "v.0", **arguments)
    assert len(quick[0]) == 600
