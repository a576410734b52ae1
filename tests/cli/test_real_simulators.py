"""Tiny runs of LAMMPS and GROMACS, read as they were written."""

import os
import re
import shutil
import subprocess

import numpy as np
import pytest

needs_lammps = pytest.mark.skipif(not shutil.which("lmp"), reason="LAMMPS (lmp) is not installed")
needs_gromacs = pytest.mark.skipif(not shutil.which("gmx"), reason="GROMACS (gmx) is not installed")

LIQUID = """\
units lj
lattice fcc 0.8442
region box block 0 3 0 3 0 3
create_box 1 box
create_atoms 1 box
mass 1 1.0
velocity all create 1.44 87287
pair_style lj/cut 2.5
pair_coeff 1 1 1.0 1.0
"""
DYNAMICS = """\
fix move all nve
thermo_style custom step temp pe
thermo 10
"""
OUTPUTS = """\
compute slabs all chunk/atom bin/1d x lower 0.5 units reduced
compute rdf all rdf 2
fix chunks all ave/chunk 10 1 10 slabs temp file chunks.txt
fix vector all ave/time 10 1 10 c_rdf[*] file vector.txt mode vector
fix scalar all ave/time 10 1 10 c_thermo_temp file scalar.txt
fix printed all print 10 "$(step) $(temp) $(pe)" file printed.txt
"""
TOPOLOGY = """\
[ defaults ]
1 2
[ atomtypes ]
AR 18 39.948 0 A 0.34 0.99
[ moleculetype ]
AR 1
[ atoms ]
1 AR 1 AR AR 1 0
[ system ]
Argon
[ molecules ]
AR 125
"""
PARAMETERS = """\
nsteps = 200
dt = 0.005
nstcalcenergy = 5
nstenergy = 5
nstxout = 5
rvdw = 0.8
rcoulomb = 0.8
gen-vel = yes
gen-temp = 120
gen-seed = 1
"""


def call(folder, *command, typed=""):
    done = subprocess.run(
        command,
        cwd=folder,
        input=typed,
        text=True,
        capture_output=True,
        timeout=60,
        env=os.environ | {"OMP_NUM_THREADS": "1"},
        check=False,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def summary(ask, *arguments):
    status, results, err = ask("summary", *arguments)
    assert status == 0, err
    return results[-1]["n"], results[-1]["estimate"]


@needs_lammps
def test_the_log_and_the_fixes_of_lammps(ask, tmp_path):
    screen = call(tmp_path, "lmp", typed=f"{LIQUID}{DYNAMICS}{OUTPUTS}run 200\nrun 200\n")
    (tmp_path / "screen").write_text(screen)
    temperatures = np.loadtxt(tmp_path / "scalar.txt")[:, 1]
    expected = 41, pytest.approx(temperatures.mean(), rel=1e-5)
    for name, column in [("log.lammps", "Temp"), ("screen", "Temp"), ("printed.txt", 2)]:
        assert summary(ask, tmp_path / name, "-c", column) == expected
    assert summary(ask, tmp_path / "scalar.txt") == expected
    for name, index, column in [("chunks.txt", "Chunk", "temp"), ("vector.txt", "Row", "c_rdf[3]")]:
        last = re.findall(r"^ *2 .* (\S+)$", (tmp_path / name).read_text(), re.MULTILINE)
        found = summary(ask, tmp_path / name, "-c", column, "--where", f"{index}=2")
        assert found == (len(last), pytest.approx(np.array(last, float).mean()))


@needs_lammps
def test_lammps_is_stopped_by_a_file_and_restarted(ask, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    (tmp_path / "in.liquid").write_text(
        f"{LIQUID}{DYNAMICS}thermo 1\nthermo_modify flush yes\nrestart 100 saved.*\n"
        "variable stop equal is_file(stop)\nfix stop all halt 10 v_stop > 0 error continue\n"
        "run 1000000\nwrite_restart final.restart\n"
    )
    options = ("-c", "Temp", "--relative", "20%", "--stop-file", "stop", "--grace", 30)
    status, _, err = ask("run", *options, "--", "lmp", "-in", "in.liquid")
    assert status == 0, err
    assert (tmp_path / "final.restart").stat().st_size
    steps = summary(ask, "log.lammps", "-c", "Temp")[0] - 1
    back = steps // 100 * 100 - 100
    script = f"read_restart saved.{back}\n{DYNAMICS}thermo 1\nrun {steps + 50} upto\n"
    call(tmp_path, "lmp", "-log", "again.log", typed=script)
    with open("log.lammps", "a") as log:
        log.write((tmp_path / "again.log").read_text())
    assert summary(ask, "log.lammps", "-c", "Temp")[0] == steps + 51


@pytest.fixture(scope="module")
def argon(tmp_path_factory):
    folder = tmp_path_factory.mktemp("argon")
    atoms = "".join(
        f"{at:5}AR      AR{at:5}" + "".join(f"{0.4 * x:8.3f}" for x in place) + "\n"
        for at, place in enumerate(np.ndindex(5, 5, 5), 1)
    )
    (folder / "conf.gro").write_text(f"Argon\n125\n{atoms}2.0 2.0 2.0\n")
    (folder / "topol.top").write_text(TOPOLOGY)
    (folder / "grompp.mdp").write_text(PARAMETERS)
    call(folder, "gmx", "grompp")
    call(folder, "gmx", "mdrun", "-nt", "1")
    return folder


@needs_gromacs
def test_the_mean_is_that_of_gmx_energy(ask, argon):
    printed = call(argon, "gmx", "energy", typed="Potential\nTemperature\n")
    for name in ("Potential", "Temperature"):
        mean = float(re.search(rf"^{name} +(\S+)", printed, re.MULTILINE)[1])
        assert summary(ask, argon / "energy.xvg", "-c", name) == (41, pytest.approx(mean, rel=1e-5))
    call(argon, "gmx", "energy", "-b", "0.5", "-o", "late", typed="Potential\nTemperature\n")
    joined = argon / "joined.xvg"
    joined.write_text((argon / "energy.xvg").read_text() + (argon / "late.xvg").read_text())
    assert summary(ask, joined) == (41, pytest.approx(mean, rel=1e-5))


@needs_gromacs
@pytest.mark.parametrize(
    ("tool", "flag", "column", "series"), [("traj", "-ob", "XX", 1), ("gyrate", "-o", "RgY", 3)]
)
def test_the_mean_is_that_of_gmx_analyze(ask, argon, tool, flag, column, series):
    call(argon, "gmx", tool, "-f", "traj.trr", flag, tool, typed="System\n")
    printed = call(argon, "gmx", "analyze", "-f", tool)
    mean = float(re.search(rf"^SS{series} +(\S+)", printed, re.MULTILINE)[1])
    assert summary(ask, argon / f"{tool}.xvg", "-c", column) == (41, pytest.approx(mean, rel=1e-5))
