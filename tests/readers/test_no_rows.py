"""A file that ends before its first row has an error of its own, in every form."""

import io

import pytest

from obstream.readers import ColumnRequest, Reader
from obstream.readers.options import NoRowsError

TEXTS = {
    "empty": "",
    "blank lines": "\n\n",
    "comments": "# seed 4\n# step wait\n",
    "header": "step,wait\n",
    "header with no ending": "step,wait",
    "header of one name": "wait\n",
    "header with semicolons": "step;wait\r\n",
    "header with spaces": "step wait\n",
    "header below a comment": "# seed 4\nstep,wait\n",
    "array": "[]",
    "object of arrays": '{"step": [], "wait": []}',
    "xvg": '@ title "Waits"\n@ xaxis label "Time"\n@ s0 legend "wait"\n',
    "plumed": "#! FIELDS time wait\n",
    "openmm": '#"Step","wait"\n',
    "openfoam": "# Probe 0 (0 0 0)\n# Time wait\n",
    "lammps": "LAMMPS (2 Aug 2023)\nunits lj\n",
    "lammps fix": "# Time-averaged data for fix 1\n# TimeStep wait\n",
    "lammps chunks": "# Chunk-averaged data for fix 1 and group all\n"
    "# Timestep Number-of-chunks Total-count\n# Chunk Coord1 Ncount wait\n",
    "namd": "Info: NAMD 2.14 for Linux\n",
    "cmdstan": "# model = bernoulli_model\nlp__,accept_stat__,wait\n# Adaptation terminated\n",
    "jmeter": '<?xml version="1.0"?>\n<testResults version="1.2">\n</testResults>\n',
}


@pytest.mark.parametrize("columns", [(), ("wait",)])
@pytest.mark.parametrize("form", TEXTS)
def test_a_file_with_no_rows_says_so(form, columns):
    with pytest.raises(NoRowsError):
        list(Reader(io.BytesIO(TEXTS[form].encode()), ColumnRequest(columns)))


def test_rows_of_text_are_another_fault():
    with pytest.raises(ValueError, match="found no column of numbers") as caught:
        list(Reader(io.BytesIO(b"site,owner\nnorth,lab\nsouth,shop\n")))
    assert not isinstance(caught.value, NoRowsError)
