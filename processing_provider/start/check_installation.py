from __future__ import annotations

from functools import partial
from threading import Event
from typing import Any, Callable
from urllib.parse import quote

from qgis.core import Qgis, QgsSettings

from ...engine import VERSION
from ...engine.common.errors import Cancelled, InputError, listing
from ...engine.common.installation import (
    DRIVERS,
    REQUIRED,
    Package,
    has_driver,
    how_to_install,
    package,
    packages,
    why_unavailable,
)
from ...engine.common.monitor import Monitor
from ...engine.report import html
from ...engine.storage.files import write_text
from ...engine.workers import numba_choice
from ...engine.workers.numba_check import NO_HELPER, find_numba
from ...translation import tr
from ..framework import declare
from ..framework.algorithm import Algorithm, Job
from ..framework.drivers import reads_mike

CHECK, INSTALL, TRY_AGAIN, REMOVE = ACTIONS = ("Only check", "Install", "Try again after a crash", "Remove")


class CheckInstallation(Algorithm):
    """Lists the libraries and file drivers that Highground uses, and explains how to add any that are missing.

    On request, it also installs numba, which speeds up the traffic simulation. pip puts numba and llvmlite in
    Highground's own folder in the QGIS profile, and they are tested on the demo study before any run uses them. None of
    QGIS's libraries is replaced.
    """

    NAME, TITLE, GROUP = "check_installation", "Check installation", "demo"

    def declare(self) -> list[Any]:
        return [
            declare.option(
                "NUMBA", "numba", "Install downloads about 65 MB. Remove undoes the installation.", list(ACTIONS), 0
            ),
            declare.advanced(
                declare.folder(
                    "WHEELS",
                    "Folder of wheels",
                    "numba and llvmlite are installed from the .whl files in this folder, without a network.",
                    True,
                )
            ),
            declare.output_file(
                "REPORT", "Report", "This page shows the results of the check.", declare.HTML_FILES, True
            ),
            declare.output_number("READY", "Highground is ready (1 = yes, 0 = no)"),
            declare.output_number("HAS_NUMBA", "numba is available (1 = yes, 0 = no)"),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        change, changed = _change_of(job), Event()

        def check(monitor: Monitor) -> list[Package]:
            if change:
                change(monitor.part(0, 0.95))
                changed.set()
            return packages(find_numba(monitor))

        try:
            found = job.engine(check, 0, 1)
        except Cancelled:
            if changed.is_set():
                raise InputError(too_late()) from None
            raise
        for line in (*(f"{each.name}: {each.version or each.problem}" for each in found), *advice(found)):
            job.feedback.pushInfo(line)
        missing = {each.name for each in found if not each.version}
        outputs: dict[str, Any] = {
            "READY": int(not missing & {*REQUIRED, "osgeo.gdal"}),
            "HAS_NUMBA": int("numba" not in missing),
        }
        if job.given("REPORT"):
            write_text(path := job.output_path("REPORT"), installation_page(found))
            outputs["REPORT"] = str(path)
        return outputs


def too_late() -> str:
    return tr("It was too late to cancel: the change to numba has been made.")


def _change_of(job: Job) -> Callable[[Monitor], None] | None:
    if (action := job.option("NUMBA")) == CHECK:
        return None
    if missing := [name for name in REQUIRED if not package(name).version]:
        raise InputError(f"Add {listing(missing)} first. Run Check installation with '{CHECK}' to see how.")
    from ...engine.installer import own_numba
    from ...engine.installer.wheels import Origin

    if action == INSTALL:
        return partial(own_numba.install, Origin(job.optional_path("WHEELS"), _proxy()))
    return own_numba.remove if action == REMOVE else own_numba.try_again


def _proxy() -> str:
    """QGIS's web proxy, as pip takes it. pip finds the system's own by itself."""
    settings = QgsSettings()
    kind, host, port, user, secret = (
        settings.value(f"proxy/proxy{each}", "", str) for each in ("Type", "Host", "Port", "User", "Password")
    )
    if not (settings.value("proxy/proxyEnabled", False, bool) and kind.startswith("Http") and host):
        return ""
    login = f"{quote(user, safe='')}:{quote(secret, safe='')}@" if user else ""
    return f"http://{login}{host}:{port or 80}"


def drivers() -> dict[str, bool]:
    """Whether this QGIS reads each of the formats that some builds lack."""
    return {name: reads_mike() if name == "MIKE" else has_driver(name) for name in DRIVERS}


def advice(found: list[Package]) -> list[str]:
    missing = [each.name for each in found if not each.version]
    verdict = tr("Highground is ready, and traffic runs at full speed.")
    if set(missing) & {*REQUIRED, "osgeo.gdal"}:
        verdict = tr("Highground cannot run until the missing libraries are installed.")
    elif "numba" in missing:
        verdict = tr("Highground is ready, but traffic runs slowly without numba. The results are the same.")
    lacking = tr("This QGIS has no {name} driver. If you need that format: {cure}")
    return [
        verdict,
        *(_how_to_add(each) for each in found if not each.version and each.name != "osgeo.gdal"),
        *(lacking.format(name=name, cure=tr(DRIVERS[name][2])) for name, is_there in drivers().items() if not is_there),
    ]


def _how_to_add(lacking: Package) -> str:
    name, command = lacking.name, how_to_install(lacking.name)
    if name == "numba" and lacking.problem.startswith(NO_HELPER):
        return tr("numba runs only in worker processes. Until one can be started, runs use one core, without numba.")
    if name == "numba" and numba_choice.remembered_crash():
        return tr(
            "Runs do not use numba, because it crashed. To test it again, press Try numba again in Plugins ▸ "
            "Highground ▸ Check installation."
        )
    if reason := why_unavailable(name):
        return reason
    if name == "numba":
        return tr(
            "To add numba, press Install numba in Plugins ▸ Highground ▸ Check installation, or run this algorithm "
            'with "numba" set to Install. This downloads about 65 MB into your QGIS profile, and changes nothing '
            "else. Or add it yourself: {command}."
        ).format(command=command)
    return tr("To add {name}: {command}. Then restart QGIS.").format(name=name, command=command)


def installation_page(found: list[Package]) -> str:
    rows = [["Highground", VERSION, ""], ["QGIS", Qgis.QGIS_VERSION, ""]]
    rows += [[each.name, each.version or each.problem, tr(each.use)] for each in found]
    rows += [
        [name, tr("present") if is_there else tr("no driver"), tr(DRIVERS[name][1])]
        for name, is_there in drivers().items()
    ]
    verdict, *commands = map(html.paragraph, advice(found))
    return html.page(
        tr("Installation"), [verdict, html.table([tr("Component"), tr("Version"), tr("Used for")], rows, 3), *commands]
    )
