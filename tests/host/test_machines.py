"""The package as a guest: in another's process, on an odd file system, beside another DOLFINx."""

import json
import os
import shutil
import subprocess
import sys
import types

import numpy as np
import pytest
from helpers import ROOT, TIN, environment, launch

from fem_melt.errors import SetupError


def test_a_solve_leaves_signals_as_they_were_and_needs_no_launcher_that_it_inherits():
    code = f"""import signal, fem_melt
heard = []
signal.signal(signal.SIGHUP, signal.SIG_IGN)
for number in (signal.SIGTERM, signal.SIGUSR1):
    signal.signal(number, lambda number, _: heard.append(number))
print(fem_melt.solve(fem_melt.Case(**{TIN}), method="fem", rtol=1e-2).outcome)
for number in (signal.SIGHUP, signal.SIGPIPE, signal.SIGTERM, signal.SIGUSR1):
    signal.raise_signal(number)
print(len(heard))"""
    done = launch(sys.executable, "-c", code, PMI_RANK="1", PMI_SIZE="2", PMI_FD="77")
    assert done.stdout.split() == ["blow-up", "2"], done.stderr


def test_a_task_that_inherits_a_rank_runs(cli, monkeypatch):
    monkeypatch.setenv("PMI_RANK", "3")
    assert "gold" in json.loads(cli("materials", "--json")[1])


@pytest.fixture
def compile_mass(tmp_path, monkeypatch):
    """Compiles a small form into an empty cache."""
    from fem_melt.fem import compiler  # noqa: I001
    import basix.ufl
    import ufl

    monkeypatch.setenv("FEM_MELT_CACHE", str(tmp_path / "cache"))
    domain = ufl.Mesh(basix.ufl.element("P", "interval", 1, shape=(1,)))
    return lambda: compiler.compile_form(ufl.SpatialCoordinate(domain)[0] * ufl.dx)


def test_a_damaged_cache_heals(compile_mass, tmp_path):
    def compiles():
        return "compiling-" in compile_mass().module.__file__

    assert compiles()
    (library,) = (tmp_path / "cache").iterdir()
    library.write_bytes(library.read_bytes()[:5000])  # loading this would end the process
    assert compiles() and not compiles()


def test_a_cache_that_cannot_be_written_is_done_without(compile_mass, tmp_path, capsys):
    (tmp_path / "cache").write_text("no folder")
    assert compile_mass().ufcx_form.rank == 0 and "FEM_MELT_CACHE" in capsys.readouterr().err


def test_a_missing_compiler_says_what_to_install(compile_mass, monkeypatch):
    monkeypatch.setenv("CC", "no-such-cc")
    with pytest.raises(SetupError, match="apt-get install gcc"):
        compile_mass()


@pytest.mark.parametrize(
    ("petsc4py", "said"),
    [(None, "did not load"), (types.SimpleNamespace(PETSc=types.SimpleNamespace(ScalarType=np.complex128)), "complex")],
)
def test_another_build_of_dolfinx_is_named(jump, monkeypatch, petsc4py, said):
    monkeypatch.setitem(sys.modules, "petsc4py", petsc4py)
    with pytest.raises(SetupError, match=f"{said}.*method 'fd'"):
        exec((ROOT / "fem_melt/fem/__init__.py").read_text(encoding="utf-8"), {})


def test_run_finds_dolfinx_in_a_virtual_environment_without_flock(tmp_path):
    """As in the official image, but with a pip that installs nothing, after a build that was killed."""
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path / "env"], check=True)
    (packages,) = tmp_path.glob("env/lib/*/site-packages")
    for name, text in {
        "fenics_dolfinx-0.11.0.dist-info/METADATA": "Name: fenics-dolfinx\nVersion: 0.11.0",
        "dolfinx.py": "print('theirs')",
        "pip.py": "",
    }.items():
        (packages / name).parent.mkdir(exist_ok=True)
        (packages / name).write_text(text)
    for name, text in {
        "flock": "exit 65",
        "python3": f'exec {tmp_path}/env/bin/python "$@" ${{3:+--without-pip}}',
    }.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{text}")
        (tmp_path / name).chmod(0o755)
    for name in ("run", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    (tmp_path / "requirements.txt").touch()
    (tmp_path / ".venv.turn").symlink_to(f"{os.uname().nodename} 99999999")
    done = launch("./run", "python", "-c", "import dolfinx", cwd=tmp_path, PATH=f"{tmp_path}:{environment()['PATH']}")
    assert done.stdout == "theirs\n" and not (tmp_path / ".venv.turn").is_symlink(), done.stderr
