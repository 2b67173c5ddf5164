"""What every algorithm shares: its naming, and one run's parameters, messages and errors."""

from __future__ import annotations

import time
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from contextvars import copy_context
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any, Callable, TypeVar

from qgis.core import NULL, QgsProcessingAlgorithm, QgsProcessingException, QgsProcessingParameterDefinition

from ... import preferences
from ...engine.common.errors import Cancelled, HighgroundError, InputError
from ...engine.common.installation import has_driver, lacks_driver
from ...engine.common.monitor import Monitor
from ...engine.common.time_left import TimeLeft, duration
from ...engine.settings.shown_units import showing
from ...engine.settings.units import LENGTH_UNITS_M
from ...engine.storage.locks import FileInUse
from ...translation import tr
from .crs import keep_task_threads, wkt
from .dialog_signal import dialog_signal
from .open_layers import names_of_layers
from .overwriting import close_layers_on_outputs, guarding_outputs
from .parameter_names import in_quotes, with_script_names
from .toolbox import ENTRIES, help_url, page_of

T = TypeVar("T")

GROUPS = {
    "demo": "0 Start here",
    "flood": "1 Flood",
    "inventory": "2 People and buildings",
    "roads": "3 Roads",
    "simulation": "4 Simulation",
    "results": "5 Results",
    "planning": "6 Planning",
    "economics": "7 Economics",
}


class Algorithm(QgsProcessingAlgorithm):
    """A subclass names itself, declares its parameters and does its work. Its docstring is its help."""

    NAME: str
    TITLE: str
    GROUP: str

    def declare(self) -> list[Any]:
        """The parameters, and any outputs that are not parameters."""
        raise NotImplementedError

    def work(self, job: Job) -> dict[str, Any]:
        raise NotImplementedError

    def name(self) -> str:
        return self.NAME

    def displayName(self) -> str:
        dialog_signal.expected.emit()
        return tr(self.TITLE)

    def groupId(self) -> str:
        return self.GROUP

    def group(self) -> str:
        return tr(GROUPS[self.GROUP])

    def tags(self) -> list[str]:
        return ENTRIES[self.NAME].tags()

    def helpUrl(self) -> str:
        return help_url(page_of(self.NAME))

    def flags(self) -> Any:
        usual = super().flags()
        return usual | QgsProcessingAlgorithm.Flag.FlagHideFromToolbox if ENTRIES[self.NAME].instead else usual

    def paragraphs(self) -> list[str]:
        found = [tr(" ".join(each.split())) for each in (self.__doc__ or "").split("\n\n")]
        if instead := ENTRIES[self.NAME].instead:
            found.append(f"{tr('This is not in the toolbox, and still runs in scripts and models.')} {tr(instead)}")
        return found

    def shortHelpString(self) -> str:
        return "\n".join(escape(each, quote=False) for each in self.paragraphs())

    def createInstance(self) -> Algorithm:
        return type(self)()

    def initAlgorithm(self, configuration: Any = None) -> None:
        for each in self.declare():
            if isinstance(each, QgsProcessingParameterDefinition):
                self.addParameter(each)
            else:
                self.addOutput(each)
        dialog_signal.expected.emit()

    def checkParameterValues(self, parameters: dict[str, Any], context: Any) -> tuple[bool, str]:
        """QGIS says "not found" of a file for which it has no driver."""
        is_valid, message = super().checkParameterValues(parameters, context)
        for path in (Path(each.partition("|")[0]) for each in parameters.values() if isinstance(each, str)):
            if not is_valid and path.suffix.casefold() in (".parquet", ".geoparquet") and not has_driver("GeoParquet"):
                return False, str(lacks_driver("GeoParquet", path))
        return is_valid, message

    def prepareAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> bool:
        close_layers_on_outputs(self, parameters, context)
        return True

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        keep_task_threads()
        job = Job(self, parameters, context, feedback)
        try:
            with showing(preferences.units()), job.monitor.as_current(), guarding_outputs(self, parameters, context):
                outputs = self.work(job)
            # For the study panel, which cannot read a dialog's log.
            feedback.highground_warnings = list(job.monitor.warnings)
            return outputs
        except FileInUse as error:
            message = error.advice(names_of_layers(error.files, context.project()))
        except HighgroundError as error:
            message = str(error)
        except MemoryError:
            message = tr('The computer has run out of memory. Lower "Worker processes", or use a smaller study area.')
        finally:
            job.relay()
            del job
        # QGIS never frees the exception, so it must not lead back to the engine's arrays.
        raise QgsProcessingException(with_script_names(message, self))


@dataclass
class Job:
    """One run of an algorithm."""

    algorithm: Algorithm
    parameters: dict[str, Any]
    context: Any
    feedback: Any
    monitor: Monitor = field(default_factory=Monitor)
    _relayed: int = 0
    _calls: SimpleQueue[Callable[[], None]] = field(default_factory=SimpleQueue)
    _time_left: TimeLeft = field(default_factory=TimeLeft)
    _started: str = field(default_factory=lambda: time.strftime("%H:%M:%S"))

    def group(self) -> str:
        """For this run's layers in the project; none where the algorithm makes only one."""
        layers = [
            each
            for each in self.algorithm.destinationParameterDefinitions()
            if each.type() in ("sink", "rasterDestination")
        ]
        return "" if len(layers) == 1 else f"{self.algorithm.displayName()}, {self._started}"

    def label(self, name: str) -> str:
        return in_quotes(self.algorithm.parameterDefinition(name))

    def given(self, name: str) -> bool:
        value = self.parameters.get(name) if self.algorithm.parameterDefinition(name) else None
        return not (
            value is None or (isinstance(value, str) and not value) or (type(value) is type(NULL) and value == NULL)
        )

    def _as(self, kind: str, name: str) -> Any:
        return getattr(self.algorithm, f"parameterAs{kind}")(self.parameters, name, self.context)

    def text(self, name: str) -> str:
        return str(self._as("String", name))

    def flag(self, name: str) -> bool:
        return bool(self._as("Boolean", name))

    def whole(self, name: str) -> int:
        return int(self._as("Int", name))

    def optional_whole(self, name: str) -> int | None:
        return self.whole(name) if self.given(name) else None

    def number(self, name: str) -> float:
        return float(self._as("Double", name))

    def optional_number(self, name: str) -> float | None:
        return self.number(name) if self.given(name) else None

    def stated(self, name: str) -> float:
        if not self.given(name):
            raise InputError(f"Give a value for {self.label(name)}. It has no default.")
        return self.number(name)

    def option(self, name: str) -> str | None:
        """The chosen option's text. One with no default is None until the user chooses."""
        definition = self.algorithm.parameterDefinition(name)
        if not self.given(name) and definition.defaultValue() is None:
            return None
        return str(definition.metadata()["untranslated"][self._as("Enum", name)])

    def unit_m(self) -> float:
        if (units := self.option("UNITS")) is None:
            raise InputError(f"Choose meters or feet under {self.label('UNITS')}.")
        return LENGTH_UNITS_M[units]

    def crs(self, name: str) -> str:
        """Empty if none is set."""
        return wkt(self._as("Crs", name)) if self.given(name) else ""

    def path(self, name: str) -> Path:
        return Path(self._as("File", name))

    def optional_path(self, name: str) -> Path | None:
        return self.path(name) if self.given(name) else None

    def paths(self, name: str) -> list[Path]:
        return [Path(each) for each in self._as("FileList", name) if each] if self.given(name) else []

    def output_raster(self, name: str) -> Path:
        return Path(self._as("OutputLayer", name))

    def raster(self, name: str) -> Path | None:
        if not self.given(name):
            return None
        layer = self._as("RasterLayer", name)
        if layer is None or not Path(layer.source()).exists():
            raise InputError(
                f"{self.label(name)} must be a raster file on this computer. Export the layer as a GeoTIFF."
            )
        return Path(layer.source())

    def output_path(self, name: str) -> Path:
        """A temporary file, if none was named."""
        parameters = self.parameters if self.given(name) else {name: "TEMPORARY_OUTPUT"}
        return Path(self.algorithm.parameterAsFileOutput(parameters, name, self.context))

    def engine(self, work: Callable[[Monitor], T], start: float = 0.1, end: float = 0.9) -> T:
        """Runs engine code on a thread that Python made: pyproj can crash on one of Qt's."""
        with ThreadPoolExecutor(1, "highground") as pool:
            future = pool.submit(copy_context().run, work, self.monitor.part(start, end))
            future.add_done_callback(lambda _: self._calls.put(lambda: None))
            try:
                while not future.done():
                    with suppress(Empty):
                        self._calls.get(timeout=0.1)()
                    self.relay()
            except BaseException:  # Ctrl+C in a script must stop the engine too.
                self.monitor.status.cancelled = True
                raise
        self.relay()
        result = future.result()
        self.progress(end)
        return result

    def on_algorithm_thread(self, work: Callable[[], T]) -> T:
        """Lets the engine have something done on the algorithm's own thread, as Qt's network needs."""
        result: Future[T] = Future()

        def run() -> None:
            try:
                result.set_result(work())
            except Exception as error:
                result.set_exception(error)

        self._calls.put(run)
        while not wait([result], timeout=0.1).done:
            self.monitor.stop_if_cancelled()
        return result.result()

    def relay(self) -> None:
        status = self.monitor.status
        while self._relayed < len(status.messages):
            text, is_warning = status.messages[self._relayed]
            (self.feedback.pushWarning if is_warning else self.feedback.pushInfo)(
                with_script_names(text, self.algorithm)
            )
            self._relayed += 1
        self.feedback.setProgress(100 * status.fraction)
        if (left_s := self._time_left.update(time.monotonic(), status.fraction)) is not None:
            self.feedback.setProgressText(tr("About {time} left").format(time=duration(left_s)))
        status.cancelled = self.feedback.isCanceled()

    def progress(self, fraction: float) -> None:
        self.monitor.status.fraction = max(fraction, self.monitor.status.fraction)
        self.relay()
        if self.monitor.status.cancelled:
            raise Cancelled
