"""What every algorithm has: help, defaults, progress and cancelling."""

from pathlib import Path

import pytest
from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingModelAlgorithm,
    QgsProcessingParameterDefinition,
)
from qgis.PyQt.QtCore import QEventLoop

from support.scenes import Log, run


def test_every_algorithm_and_parameter_has_help(plugin):
    assert len(plugin.provider.algorithms()) >= 10
    for algorithm in plugin.provider.algorithms():
        assert algorithm.shortHelpString()
        is_model = isinstance(algorithm, QgsProcessingModelAlgorithm)
        own = [each for each in algorithm.parameterDefinitions() if not (is_model and each.isDestination())]
        assert [each.name() for each in own if not each.help()] == []


def test_no_dialog_fills_in_a_number_that_has_no_default(plugin):
    optional = QgsProcessingParameterDefinition.Flag.FlagOptional
    numbers = [
        each
        for algorithm in plugin.provider.algorithms()
        for each in algorithm.parameterDefinitions()
        if each.type() == "number"
    ]
    assert [each.name() for each in numbers if each.defaultValue() is None and not each.flags() & optional] == []


def test_two_background_tasks_at_once(scene):
    scene.house(0, people=9)
    scene.road("road", (0, 0), (100, 0))
    scene.destination("end", 100)
    scene.water((-50, -50, 50, 50), (0, 0, 0), (9, 5, 1))
    inputs = {key: str(value) if isinstance(value, Path) else value for key, value in scene.inputs().items()}
    inputs |= {"ITERATIONS": 40, "WARNING_TIME": 20}
    algorithm = QgsApplication.processingRegistry().algorithmById("highground:run_simulation")
    loop, finished, keep = QEventLoop(), [], [(QgsProcessingContext(), Log()) for _ in range(2)]

    def record(succeeded, outputs):
        finished.append((succeeded, outputs.get("LIFE_LOSS")))
        if len(finished) == 2:
            loop.quit()

    for context, log in keep:
        task = QgsProcessingAlgRunnerTask(algorithm, inputs, context, log)
        task.executed.connect(record)
        QgsApplication.taskManager().addTask(task)
    loop.exec()
    assert finished == [(True, run("run_simulation", **inputs)["LIFE_LOSS"])] * 2


def test_a_run_shows_progress_and_a_cancel_leaves_earlier_results_alone(scene):
    scene.house(0)
    path, log = scene.folder / "results.hgr", Log()
    path.write_text("earlier")
    log.progressChanged.connect(lambda percent: percent > 18.05 and log.cancel())
    with pytest.raises(QgsProcessingException, match="Canceled"):
        scene.run(2_000_000, RESULTS=path, log=log)
    assert (path.read_text(), log.progress() < 30) == ("earlier", True)
