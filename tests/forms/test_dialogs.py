"""What Highground adds to every Processing dialog."""

import pytest

from highground.forms.dialogs import adapt_new_dialogs


@pytest.mark.parametrize(
    ("algorithm", "required", "optional"),
    [
        *((name, ["UNITS"], "CRS") for name in ("import_grids", "import_mesh", "import_flo2d")),
        *((name, ["UNITS"], "CRS") for name in ("import_summary_grids", "import_stages")),
        ("indirect_loss", ["FLOOD_DAYS", "CLEANUP_DAYS", "REBUILD_DAYS"], "SECTORS"),
        ("Grids and OSM to life loss", ["UNITS"], "ZONES"),
    ],
)
def test_only_what_may_be_left_out_is_called_optional(dialog_of, algorithm, required, optional):
    wrappers = dialog_of(algorithm).mainWidget().wrappers
    adapt_new_dialogs()
    labels = {name: wrappers[name].wrappedLabel().text() for name in (*required, optional)}
    assert [name for name, label in labels.items() if "[optional]" in label] == [optional]
