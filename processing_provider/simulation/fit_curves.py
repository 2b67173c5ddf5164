from __future__ import annotations

from typing import Any

import numpy as np

from ...engine.analysis.tables import stacked
from ...engine.common.errors import InputError, listing
from ...engine.common.monitor import Monitor
from ...engine.report.local_curves import curves_finding
from ...engine.simulation.alternative import Alternative, read_alternative, write_with
from ...engine.simulation.setting_labels import label_of
from ...engine.storage.csv_reading import read_sheet
from ...engine.warning.local_curves import COLUMNS, NEVER, NOT_ASKED, UNKNOWN, local_curves
from ...engine.warning.plan import MONTH_MIN
from ..framework import declare
from ..framework.algorithm import Algorithm, Job
from ..shared.findings import finding_outputs, write_finding, write_tables


class FitCurves(Algorithm):
    """Fits first alert and protective action initiation curves, with bounds, to the times from a survey or a drill, and
    writes them into an alternative.

    The table has a row for each answer. The column 'alert_min' is the time from the warning to the first alert, and
    'response_min' is the time from that alert to leaving. In place of 'response_min' you can give 'left_min', the time
    from the warning to leaving. A cell holds minutes, a range such as '10 to 20', 'under 10' or 'over 60', or the word
    'never' or 'unknown'. People who give a range are spread evenly over it. An optional column 'people' counts the
    people who gave that answer.
    """

    NAME, TITLE, GROUP = "fit_curves", "Local warning curves", "simulation"

    def declare(self) -> list[Any]:
        return [
            declare.file(
                "TABLE", "Table of times", "The table needs alert times, response times or both.", declare.TABLE_FILES
            ),
            declare.option(
                "BLANKS", "An empty cell means", "Choose one if the table has empty cells.", [NEVER, UNKNOWN, NOT_ASKED]
            ),
            declare.alternative("Alternative to start from", "If empty, the defaults are used."),
            declare.text(
                "ZONE",
                "Zone",
                "The curves apply to this zone. If empty, they become the general settings.",
                optional=True,
            ),
            declare.flag(
                "AT_NIGHT", "The alert was at night", "The first alert curve is saved for night instead of day."
            ),
            declare.advanced(
                declare.number(
                    "CONFIDENCE",
                    "Confidence of the bounds (%)",
                    "The bounds are widened for the sample size. With 0 they are not, and unknown times are bounded "
                    "as in Silva (2025).",
                    90,
                    0,
                    99.9,
                )
            ),
            declare.number(
                "OPEN_END",
                "End of open-ended time ranges (minutes)",
                "Answers such as 'over 60' end at this time. It is needed only for such answers.",
                None,
                0,
                MONTH_MIN,
            ),
            declare.output_file("OUTPUT", "Alternative", "The fitted curves are saved in this alternative."),
            declare.advanced(
                declare.sink(
                    "CURVES", "Curves", "This table lists each curve's points and bounds.", declare.TABLE, True
                )
            ),
            *finding_outputs(),
        ]

    def work(self, job: Job) -> dict[str, Any]:
        sheet, path, zone = read_sheet(job.path("TABLE"), COLUMNS), job.output_path("OUTPUT"), job.text("ZONE").strip()
        open_end = job.optional_number("OPEN_END")
        curves = local_curves(sheet, job.option("BLANKS"), job.number("CONFIDENCE") / 100, job.monitor, open_end)
        settings = {name: each.setting() for name, each in curves.items()}
        if job.flag("AT_NIGHT"):
            if "first_alert" not in settings:
                raise InputError(
                    f"{job.label('AT_NIGHT')} applies to the first alert, but {sheet.name} has no column 'alert_min'."
                )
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
            "The fitted first alert curve now applies at night too, when people are slower to receive an alert. Set "
            '"First alert by night" in the alternative, or fit it to answers from a night with "The alert was at '
            'night".'
        )
    for name, curve in settings.items():
        if not zone and (own := [key for key, each in alternative.document["zones"].items() if each[name] != curve]):
            monitor.warn(
                f'These zones keep their own "{label_of(name)}" curve: {listing(own)}. To replace it, give the zone\'s '
                'name under "Zone".'
            )
