from __future__ import annotations

from typing import Any

import numpy as np

from ...engine.analysis.tables import stacked
from ...engine.common.errors import InputError, listing
from ...engine.common.monitor import Monitor
from ...engine.report.local_curves import curves_finding
from ...engine.simulation.alternative import Alternative, read_alternative, write_with
from ...engine.storage.csv_reading import read_sheet
from ...engine.warning.local_curves import COLUMNS, NEVER, NOT_ASKED, UNKNOWN, local_curves
from ...engine.warning.plan import MONTH_MIN
from ..framework import declare
from ..framework.algorithm import Algorithm, Job
from ..shared.findings import finding_outputs, write_finding, write_tables


class FitCurves(Algorithm):
    """Makes first-alert and response curves, with bounds, from the times of a survey or a drill, and writes them
    into an alternative.

    The table has a row for each answer. 'alert_min' counts from the warning, 'response_min' from the alert to leaving;
    or give 'left_min', from the warning. A cell is minutes, a range such as '10 to 20', 'under 10' or 'over 60',
    'never' or 'unknown'. Those who give a range are spread evenly over it. An optional column 'people' counts those
    who gave that answer.
    """

    NAME, TITLE, GROUP = "fit_curves", "Local warning curves", "simulation"

    def declare(self) -> list[Any]:
        return [
            declare.file("TABLE", "Table of times", "With one or both of the two times.", declare.TABLE_FILES),
            declare.option(
                "BLANKS", "An empty cell means", "Needed only if there are any.", [NEVER, UNKNOWN, NOT_ASKED]
            ),
            declare.alternative("Alternative to start from", "If none, the defaults."),
            declare.text(
                "ZONE", "Zone", "The one that the curves are for. If empty, they are the general ones.", optional=True
            ),
            declare.flag(
                "AT_NIGHT", "The alert was at night", "Sets the night's first-alert curve, and not the day's."
            ),
            declare.advanced(
                declare.number(
                    "CONFIDENCE",
                    "Confidence of the bounds (%)",
                    "Widens them for the size of the sample. With 0 they are not widened, and unknown times are "
                    "bounded as in Silva (2025).",
                    90,
                    0,
                    99.9,
                )
            ),
            declare.number(
                "OPEN_END",
                "End of open-ended time ranges (minutes)",
                "The latest that an answer such as 'over 60' can have been. Needed only if there are any.",
                None,
                0,
                MONTH_MIN,
            ),
            declare.output_file("OUTPUT", "Alternative", "With the curves in it."),
            declare.advanced(declare.sink("CURVES", "Curves", "Their points and bounds.", declare.TABLE, True)),
            *finding_outputs(),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        sheet, path, zone = read_sheet(job.path("TABLE"), COLUMNS), job.output_path("OUTPUT"), job.text("ZONE").strip()
        open_end = job.optional_number("OPEN_END")
        curves = local_curves(sheet, job.option("BLANKS"), job.number("CONFIDENCE") / 100, job.monitor, open_end)
        settings = {name: each.setting() for name, each in curves.items()}
        if job.flag("AT_NIGHT"):
            if "first_alert" not in settings:
                raise InputError(f"AT_NIGHT is about the alert, but {sheet.name} has no column 'alert_min'.")
            settings["first_alert_night"] = settings.pop("first_alert")
        write_with(
            path, job.optional_path("ALTERNATIVE"), {"zones": {zone: settings}} if zone else {"warning": settings}
        )
        _warn_of_reach(read_alternative(path), zone, settings, job.monitor)
        points = [
            {
                "curve": np.full(len(each.minutes), name),
                "minutes": each.minutes,
                "lower": each.lower,
                "likely": each.most_likely,
                "upper": each.upper,
            }
            for name, each in curves.items()
        ]
        return {
            "OUTPUT": str(path),
            **write_tables(job, CURVES=stacked(points)),
            **write_finding(job, lambda: curves_finding(curves, sheet.name)),
        }


def _warn_of_reach(alternative: Alternative, zone: str, settings: dict[str, Any], monitor: Monitor) -> None:
    if "first_alert" in settings and alternative.plan(zone).first_alert_night is None:
        monitor.warn(
            "This alert now holds by night too, when people are slower to hear one. Set first_alert_night, or fit it "
            "from a night's answers (AT_NIGHT)."
        )
    for name, curve in settings.items():
        if not zone and (own := [key for key, each in alternative.document["zones"].items() if each[name] != curve]):
            monitor.warn(f"These zones keep their own {name}: {listing(own)}. Give a ZONE to replace it.")
