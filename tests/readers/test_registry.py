from pathlib import Path

from obstream.readers import formats
from obstream.readers.formats import BINARY_FORMS, TEXT_FORMS


def test_every_module_of_formats_is_registered():
    modules = {path.stem for path in Path(formats.__file__).parent.glob("*.py")}
    registered = {form.__module__.rpartition(".")[2] for form in [*TEXT_FORMS, *BINARY_FORMS]}
    assert registered == modules - {"__init__", "base"}


def test_saved_names_are_kept():
    assert {form.form for form in TEXT_FORMS} >= {"delimited", "xvg", "stan", "json", "lammps"}


def test_forms_that_share_a_saved_name_differ_only_in_how_they_are_recognised():
    """A saved position is restored by the last form of its name."""
    last = {form.form: form for form in TEXT_FORMS}
    for form in TEXT_FORMS:
        if form is not last[form.form]:
            assert form.__bases__ == (last[form.form],)
            own = {name for name in vars(form) if not name.startswith(("__", "_abc"))}
            assert own == {"recognise"}
            assert "__init__" not in vars(form)
