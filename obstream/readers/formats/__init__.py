"""The file forms, one to a module, and their registry. `base` says what a form must do."""

from pkgutil import resolve_name

from .base import BinaryTable, TextTable

# The first to recognise a file reads it, so a special form stands above the general one.
_REGISTRY = (
    "npy:Npy",
    "npz:Npz",
    "parquet:Parquet",
    "pattern:Matches",
    "lammps:Lammps",
    "lammps_fixes:LammpsBlocks",
    "lammps_fixes:LammpsFix",
    "namd:Namd",
    "k6:K6Json",
    "jsonlines:JsonLines",
    "jmeter_xml:JMeterXml",
    "gromacs:Xvg",
    "plumed:Plumed",
    "openmm:OpenMM",
    "openfoam:OpenFoamVectors",
    "vectors:Vectors",
    "openfoam:OpenFoam",
    "steps:StepTable",
    "cmdstan:Stan",
    "k6:K6Csv",
    "jmeter:JMeterCsv",
    "even_steps:EvenSteps",
    "delimited:Delimited",
)

_FORMS = [resolve_name(f"{__name__}.{entry}") for entry in _REGISTRY]
TEXT_FORMS: list[type[TextTable]] = [form for form in _FORMS if issubclass(form, TextTable)]
BINARY_FORMS: list[type[BinaryTable]] = [form for form in _FORMS if issubclass(form, BinaryTable)]
