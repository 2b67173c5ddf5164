"""The console API."""

from pathlib import Path

import pytest

from highground import api, command_line
from highground.engine.common.errors import InputError
from highground.processing_provider.framework.parameter_names import on_screen
from highground.processing_provider.framework.python_command import inputs_of
from support.scenes import rows


def test_the_console_api(demo, tmp_path):
    today, folder = api.load(demo["RESULTS"]), Path(demo["FOLDER"])
    assert (today.hours, today.mean()) == ([2, 14], demo["LIFE_LOSS"])
    assert (
        today.structures(14)["ll_mean"].tolist()
        == [row["ll_mean"] for row in rows(folder / "structure_results.gpkg")][1530:]
    )
    api.save_csv(today.iterations(), tmp_path / "iterations.csv")
    assert len(rows(tmp_path / "iterations.csv")) == 60
    changed = api.alternative(
        folder / "inputs/alternative.json", name="B", zones={"Upper Millbrook": {"issued_min": -5}}
    )
    inputs = inputs_of(today._results.command)[1] | {"ALTERNATIVE": Path(changed), "ITERATIONS": 1}
    zone = api.load(api.run("run_simulation", **inputs)["RESULTS"]).settings["zones"]["Upper Millbrook"]
    assert (zone["issued_min"], zone["first_alert"]) == (-5, "fast")
    with pytest.raises(api.HighgroundError, match='Did you mean "first_alert"'):
        api.alternative(warning={"first_alrt": "fast"})


def test_the_command_names_its_flags_in_place_of_labels(plugin, monkeypatch, capsys):
    labels = set(map(on_screen, plugin.provider.algorithm("run_simulation").parameterDefinitions()))
    assert set(command_line._FLAGS) <= labels

    def refuse(given):
        raise InputError('"Weights of the times of day" do not fit "Times of day".')

    monkeypatch.setattr(command_line, "_name_outputs", refuse)
    assert command_line.main(["demo"]) == 1
    assert "highground: --hour-weights do not fit --hours." in capsys.readouterr().err
