"""Each way to install, outside the checkout, runs the demo study."""

import configparser
import json
import shutil
import signal
import subprocess
import sys
import time
import zipfile

import grimp
import pytest
from pytest import approx

from highground import api
from highground.engine import VERSION
from support.installs import BARE, call, checkout_in, pip, plain_venv
from support.scenes import TEMPORARY, numbers_in, run, study_of

# Each copy would take half a minute to compile the kernel. The wheel does; the others run it as plain Python.
FEW, UNCOMPILED = 1, {"NUMBA_DISABLE_JIT": "1"}


def test_the_wheel_s_demo_is_the_plugin_s(pip_package, request, tmp_path):
    printed = call(pip_package / "highground", "demo", "--iterations", 30, cwd=tmp_path).stdout
    demo = request.getfixturevalue("demo")  # By now another process has compiled the plugin's kernel.
    found = api.load(tmp_path / "highground-demo" / "results.hgr")
    assert (found.mean(), found.mean("damage")) == (demo["LIFE_LOSS"], approx(demo["DAMAGE"], rel=1e-12))
    assert f"People at risk  {round(demo['PAR'], -1):,.0f}" in printed
    assert (tmp_path / "highground-demo" / "report.html").stat().st_size > 50_000


def first_iterations(demo):
    """The life loss of a demo with fewer iterations, each of which has the same random numbers."""
    table = api.load(demo["RESULTS"]).iterations()
    return table["ll_total"][table["iteration"] <= FEW].mean()


def demo_in_profile(home, name):
    def qgis_process(*arguments):
        # Debian 12's wrapper script passes an option that the program itself refuses.
        program = shutil.which("qgis_process.bin") or "qgis_process"
        places = dict.fromkeys(("HOME", "XDG_RUNTIME_DIR"), str(home))
        return call(program, *arguments, **places, **UNCOMPILED, QT_QPA_PLATFORM="offscreen").stdout

    qgis_process("plugins", "enable", name)
    parameters = (f"ITERATIONS={FEW}", f"FOLDER={home / 'study'}")
    printed = qgis_process("--json", "run", "highground:demo_study", "--", *parameters)
    return json.loads(printed[printed.index("{") :])["results"]["LIFE_LOSS"]


def plugins_in(home):
    return home / ".local/share/QGIS/QGIS3/profiles/default/python/plugins"


def test_the_zip_in_a_fresh_profile(the_zip, demo, tmp_path):
    shutil.unpack_archive(the_zip, plugins_in(tmp_path))
    assert demo_in_profile(tmp_path, "highground") == first_iterations(demo)


def test_the_zip_has_every_module_that_its_modules_import(the_zip):
    """qgis_process loads no forms, so the demo would run without them."""
    graph = grimp.build_graph("highground", cache_dir=None)
    needed = graph.find_upstream_modules("highground.plugin") | graph.find_upstream_modules("highground.api")
    with zipfile.ZipFile(the_zip) as archive:
        packed = {name.removesuffix(".py").removesuffix("/__init__").replace("/", ".") for name in archive.namelist()}
    assert "highground.forms.study.panel" in needed and needed - packed == set()


def test_a_git_clone_of_any_name_in_the_plugins_folder(demo, tmp_path):
    call("git", "clone", checkout_in(tmp_path / "origin"), plugins_in(tmp_path) / "highground-main")
    assert demo_in_profile(tmp_path, "highground-main") == first_iterations(demo)


def test_the_zip_meets_the_plugin_repository_s_rules(the_zip, tmp_path):
    with zipfile.ZipFile(the_zip) as archive:
        names = archive.namelist()
        archive.extractall(tmp_path)
    assert all(name.startswith("highground/") and "/." not in name for name in names)
    assert {name.rpartition(".")[2] for name in names if "." in name} <= {
        "py",
        "csv",
        "html",
        "css",
        "js",
        "json",
        "png",
        "gif",
        "svg",
        "txt",
        "model3",
        "qm",
    }
    assert the_zip.stat().st_size < 25e6
    assert "highground/help/images/replay.gif" in names
    assert "GNU GENERAL PUBLIC LICENSE" in (tmp_path / "highground" / "LICENSE").read_text()
    metadata = configparser.ConfigParser()
    metadata.read(tmp_path / "highground" / "metadata.txt")
    expected = {
        "version": VERSION,
        "qgisminimumversion": "3.22",
        "qgismaximumversion": "4.99",
        "hasprocessingprovider": "yes",
    }
    assert expected.items() <= dict(metadata["general"]).items() and "supportsqt6" not in metadata["general"]
    bandit = [sys.executable, "-m", "bandit", "-q", "-r", tmp_path]
    assert (scan := subprocess.run(bandit, capture_output=True, text=True)).returncode == 0, scan.stdout
    # The only findings that are marked as meant are the two of any program that starts another.
    marked = json.loads(subprocess.run([*bandit, "--ignore-nosec", "-f", "json"], capture_output=True).stdout)
    assert [(each["filename"].rpartition("/")[2], each["test_id"]) for each in marked["results"]] == [
        ("interpreter.py", "B404"),
        ("interpreter.py", "B603"),
    ]


@pytest.fixture(scope="module")
def exported(demo, tmp_path_factory):
    path = tmp_path_factory.mktemp("export") / "Données é 洪水.hgs"
    return run("export_study", **study_of(demo), ITERATIONS=FEW, OUTPUT=path)["OUTPUT"]


def test_a_git_url_gives_a_command_whose_results_qgis_loads(exported, demo, tmp_path):
    programs = plain_venv(tmp_path / "venv")
    pip(programs, "install", "--no-compile", f"git+{checkout_in(tmp_path / 'origin').as_uri()}")
    printed = call(programs / "highground", "demo", tmp_path / "demo", "--iterations", FEW, **UNCOMPILED).stdout
    assert "Life loss" in printed
    call(programs / "highground", "run", exported, "-o", tmp_path / "out.hgr", **UNCOMPILED)
    outputs = run("load_results", RESULTS=tmp_path / "out.hgr", STRUCTURE_RESULTS=TEMPORARY, ROAD_RESULTS=TEMPORARY)
    assert outputs["LIFE_LOSS"] == first_iterations(demo)
    in_qgis = api.load(run("run_simulation", **study_of(demo), ITERATIONS=FEW)["RESULTS"])
    assert outputs.column("STRUCTURE_RESULTS", "ll_mean") == in_qgis.structures()["ll_mean"].tolist()
    assert outputs["ROAD_RESULTS"].crs().authid() == "EPSG:32628"


def test_the_command_names_what_is_wrong(pip_package, exported, demo, tmp_path):
    (tmp_path / "old.hgr").write_text("earlier")
    cases = {
        "is damaged, or is not": ["run", demo["REPORT"], "-o", tmp_path / "out.hgr"],
        "would overwrite": ["run", demo["RESULTS"]],
        "Name their file": ["run", shutil.copy(exported, tmp_path / "old.hgs")],
        "An output would overwrite": ["run", exported, "-o", tmp_path / "a", "--report", tmp_path / "a"],
        "it is a folder": ["run", exported, "-o", "."],
        "is not a file": ["run", "."],
        "--hours is '25'": ["run", exported, "--hours", 25],
        "is not between 1 and": ["run", exported, "--iterations", 0],
        "30 iterations already": ["extend", demo["RESULTS"], "--iterations", 9, "-o", tmp_path / "out.hgr"],
    }
    for message, arguments in cases.items():
        done = call(pip_package / "highground", *arguments, check=False)
        assert done.returncode and message in done.stderr and "Traceback" not in done.stderr


@pytest.fixture(scope="module")
def unbroken(pip_package, exported, tmp_path_factory):
    """The arguments of a run of a few seconds, and its numbers."""
    arguments, output = (
        ["run", exported, "--iterations", "70", "--workers", "1"],
        tmp_path_factory.mktemp("run") / "a.hgr",
    )
    call(pip_package / "highground", *arguments, "-o", output)
    return arguments, numbers_in(output)


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGTERM])
def test_a_killed_run_goes_on_to_the_results_of_an_unbroken_one(pip_package, unbroken, tmp_path, how):
    (output := tmp_path / "out.hgr").write_text("earlier")
    arguments, numbers = unbroken
    eager = "from highground.engine.simulation import progress; progress.EVERY_S = 0; import highground.__main__"
    with subprocess.Popen(
        [pip_package / "python", "-c", eager, *arguments, "-o", output], env=BARE, cwd="/"
    ) as running:
        while not list(tmp_path.glob("*.hgprogress")):
            assert running.poll() is None
            time.sleep(0.005)
        running.send_signal(how)
    assert (running.returncode, output.read_text()) == (-9 if how == signal.SIGKILL else 130, "earlier")
    assert "Resuming from" in call(pip_package / "highground", *arguments, "-o", output).stderr
    assert list(tmp_path.iterdir()) == [output]
    assert numbers_in(output) == numbers
