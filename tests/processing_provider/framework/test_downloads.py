"""Downloads, against a server on loopback. The NSI stands for any of them."""

import json
import sys
from configparser import ConfigParser

import pytest
from qgis.core import (
    QgsApplication,
    QgsNetworkAccessManager,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingException,
    QgsSettings,
)
from qgis.PyQt.QtCore import QEventLoop, QUrl
from qgis.PyQt.QtNetwork import QNetworkRequest

from highground.engine.sources.download import RATE_LIMIT_PAUSE_S
from support.paths import ROOT
from support.scenes import FOOT, TEMPORARY, Log, as_task, box, layer, run
from support.servers import Server, cut_off, silence, status

PATH = "/nsi2026/structures"


def collection(*places):
    properties = {"occtype": "RES1-1SNB", "bldgtype": "W", "num_story": 1, "found_ht": 2, "o65disable": 0.3}
    features = [
        {"geometry": {"type": "Point", "coordinates": [x, y]}, "properties": {"fd_id": name, **properties}}
        for name, x, y in places
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()


ONE = collection((1, -89.5, 30.5))


def area(*shapes):
    return layer("Polygon", [(each, {}) for each in shapes or [box(-90, 30, -89, 31)]], "EPSG:4326")


def nsi(server, *shapes, **parameters):
    return run("download_nsi", **{"AREA": area(*shapes), "NSI_URL": server.url, **parameters})


def kept(tmp_path):
    return list((tmp_path / "cache" / "downloads").glob("*"))


def test_a_ring_a_request_without_repeats_or_holes(server):
    # The second and third share an id but are distinct, and the last stands in the hole.
    server.replies[PATH] = collection((1, -89.9, 30.1), (2, -87.5, 30.5), (2, -87.4, 30.5), (3, -89.5, 30.5))
    holed = box(-90, 30, -89, 31)[:-1] + ", (-89.6 30.4, -89.4 30.4, -89.4 30.6, -89.6 30.6, -89.6 30.4))"
    outputs = nsi(server, holed, box(-88, 30, -87, 31))
    assert sorted(row["shape"].asPoint().x() for row in outputs.rows()) == [-89.9, -87.5, -87.4]
    assert len(set(outputs.column("OUTPUT", "struct_id"))) == 3
    assert {(row["found_m"], row["o65disable"]) for row in outputs.rows()} == {(2 * FOOT, 0.3)}
    assert outputs["OUTPUT"].crs().authid() == "EPSG:4326"
    for request in server.requests:
        (feature,) = json.loads(request.body)["features"]
        assert (request.command, request.path, len(feature["geometry"]["coordinates"])) == ("POST", f"{PATH}?fmt=fc", 1)
    assert len(server.requests) == 2


def test_the_recorded_reply(server, data):
    server.replies[PATH] = (data / "services" / "nsi2026-reply.json").read_bytes()
    recorded = [each["properties"] for each in json.loads(server.replies[PATH])["features"]]
    found = nsi(server, box(-91, 29, -90, 30)).rows()
    for name in ("pop2amu65", "val_struct", "occtype", "u65disable"):
        assert [row[name] for row in found] == [each[name] for each in recorded]


def test_a_download_is_kept_until_it_is_asked_for_again_or_damaged(server, tmp_path):
    server.replies[PATH] = ONE
    counts = []
    for again, damage in ((False, False), (False, False), (True, False), (False, True)):
        if damage:
            kept(tmp_path)[0].write_bytes(ONE[:20])
        assert len(nsi(server, DOWNLOAD_AGAIN=again).rows()) == 1
        counts.append(len(server.requests))
    assert counts == [1, 1, 2, 3]


@pytest.mark.parametrize("failure", [status(503), status(429), cut_off(ONE), silence])
def test_a_passing_failure_is_tried_again(server, failure, monkeypatch):
    monkeypatch.setattr("highground.processing_provider.framework.downloads.SILENCE_S", 1 if failure is silence else 60)
    server.replies[PATH] = [failure, ONE]
    assert len(nsi(server).rows()) == 1
    assert len(server.requests) == 2


@pytest.mark.parametrize(
    ("reply", "message", "attempts"),
    [
        (status(404), "answered 404", 1),
        (status(400, b"error: bad polygon"), "answered 400: error: bad polygon", 1),
        (status(200), "a web page, not data", 1),
        (status(500), "answered 500, on the last of 3", 3),
        (cut_off(ONE), "connection failed", 3),
        (ONE[:-9], "the reply is not JSON, or is cut short", 1),
        (b'{"message": "busy"}', "not a collection of points", 1),
        (b" " * 5000, "over 0.004 MB", 1),
    ],
)
def test_a_failure_is_explained_and_leaves_nothing_behind(server, tmp_path, monkeypatch, reply, message, attempts):
    monkeypatch.setattr("highground.engine.sources.download.MOST_BYTES", 4000)
    server.replies[PATH] = reply
    with pytest.raises(QgsProcessingException, match=f"Cannot download the NSI from 127.0.0.1.*{message}"):
        nsi(server)
    assert (kept(tmp_path), len(server.requests)) == ([], attempts)


def test_an_empty_reply_is_an_error_and_is_not_kept(server, tmp_path):
    server.replies[PATH] = b'{"type": "FeatureCollection", "features": []}'
    with pytest.raises(QgsProcessingException, match="has no structure"):
        nsi(server)
    assert not kept(tmp_path)


def test_cancelling_stops_a_download(server, tmp_path):
    log = Log()
    server.replies[PATH] = lambda request: (log.cancel(), silence(request))
    with pytest.raises(QgsProcessingException, match="Canceled"):
        nsi(server, log=log)
    assert (kept(tmp_path), len(server.requests)) == ([], 1)


@pytest.mark.parametrize("in_background", [False, True])
def test_the_proxy_of_qgis_is_used_from_when_it_is_set_until_it_is_unset(server, in_background, monkeypatch):
    def set_proxy(**values):  # As QGIS's options do.
        for key, value in values.items():
            QgsSettings().setValue(f"proxy/{key}", value)
        QgsNetworkAccessManager.instance().setupDefaultProxyAndCache()

    if in_background:
        monkeypatch.setattr(sys.modules["processing.core.Processing"], "execute", as_task)
    proxy = Server()
    server.replies[PATH] = proxy.replies[PATH] = ONE
    nsi(server)
    set_proxy(proxyEnabled=True, proxyType="HttpProxy", proxyHost="127.0.0.1", proxyPort=proxy.server_port)
    try:
        assert len(nsi(server, DOWNLOAD_AGAIN=True).rows()) == 1
    finally:
        set_proxy(proxyEnabled=False)
        QgsSettings().remove("proxy")
        proxy.stop()
    nsi(server, DOWNLOAD_AGAIN=True)
    assert ([each.path for each in proxy.requests], len(server.requests)) == ([f"{server.url}{PATH}?fmt=fc"], 2)


def test_a_download_in_the_background(server):
    server.replies[PATH] = ONE
    context, log, loop, outcome, shapes = QgsProcessingContext(), Log(), QEventLoop(), [], area()
    algorithm = QgsApplication.processingRegistry().algorithmById("highground:download_nsi")
    parameters = {"AREA": shapes, "NSI_URL": server.url, "OUTPUT": TEMPORARY}
    task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, log)
    task.executed.connect(lambda succeeded, outputs: (outcome.extend([succeeded, outputs]), loop.quit()))
    QgsApplication.taskManager().addTask(task)
    loop.exec()
    assert outcome[0]
    assert context.getMapLayer(outcome[1]["OUTPUT"]).featureCount() == 1


@pytest.mark.parametrize("in_background", [False, True])
def test_only_highgrounds_own_requests_carry_its_name(server, in_background, monkeypatch):
    if in_background:
        monkeypatch.setattr(sys.modules["processing.core.Processing"], "execute", as_task)
    metadata = ConfigParser()
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    server.replies |= {PATH: [status(503), status(307, Location="/moved")], "/moved": ONE}
    nsi(server)
    QgsNetworkAccessManager.blockingGet(QNetworkRequest(QUrl(f"{server.url}/tile")))
    *ours, (other,) = (each.headers.get_all("User-Agent") for each in server.requests)
    assert ours == [[f"Highground/{metadata['general']['version']}"]] * 3
    assert "QGIS" in other
    assert "Highground" not in other


@pytest.mark.parametrize("algorithm", ["import_osm_roads", "import_osm_buildings"])
def test_a_refusal_by_overpass_is_not_blamed_on_the_area(server, algorithm):
    server.replies["/"] = status(406)
    with pytest.raises(QgsProcessingException, match=r"406 \(it refuses the request\).*OVERPASS_URL.*FILE") as failure:
        run(algorithm, AREA=area(), OVERPASS_URL=f"{server.url}/")
    assert "smaller" not in str(failure.value)
    assert len(server.requests) == 1


@pytest.fixture
def waits(server, monkeypatch):
    """The seconds of each wait between attempts, which is noted and not sat out."""
    noted = []
    monkeypatch.setattr("highground.engine.sources.download.RATE_LIMIT_PAUSE_S", RATE_LIMIT_PAUSE_S)
    monkeypatch.setattr("highground.engine.sources.download._wait", lambda seconds, _: noted.append(seconds))
    monkeypatch.setattr("support.servers.Handler.date_time_string", lambda _: "Sun, 06 Nov 1994 08:00:00 GMT")
    return noted


@pytest.mark.parametrize(
    ("code", "retry_after", "seconds"),
    [
        (429, None, 30),
        (429, "5", 30),
        (429, "soon", 30),
        (429, "45", 45),
        (503, "7", 7),
        (503, "-7", 0),
        (503, "Sun, 06 Nov 1994 08:01:30 GMT", 90),
        (503, "Sun, 06 Nov 1994 07:00:00 GMT", 0),
    ],
)
def test_the_wait_is_what_the_server_asks_for(server, waits, code, retry_after, seconds):
    server.replies[PATH] = [status(code, **({"Retry-After": retry_after} if retry_after else {})), ONE]
    assert len(nsi(server).rows()) == 1
    assert waits == [seconds]


@pytest.mark.parametrize(
    ("retry_after", "message", "attempts"),
    [("10800", "a wait of 3 hours", 1), ("9" * 400, "over a year", 1), ("1", "in no less than 30 s", 3)],
)
def test_a_wait_that_is_not_sat_out_is_passed_on(server, waits, retry_after, message, attempts):
    server.replies[PATH] = status(429, **{"Retry-After": retry_after})
    with pytest.raises(QgsProcessingException, match=message):
        nsi(server)
    assert (len(server.requests), waits) == (attempts, [30] * (attempts - 1))


def test_a_wait_can_be_cancelled(server):
    class Impatient(Log):
        def pushInfo(self, text):
            if "Trying again in 9 minutes" in text:
                self.cancel()

    server.replies[PATH] = status(429, **{"Retry-After": "540"})
    with pytest.raises(QgsProcessingException, match="Canceled"):
        nsi(server, log=Impatient())
    assert len(server.requests) == 1


def test_a_download_is_used_though_the_earlier_one_is_open(server, windows, tmp_path):
    server.replies[PATH] = [ONE, collection((1, -89.5, 30.5), (2, -89.4, 30.5))]
    nsi(server)
    (earlier,) = kept(tmp_path)
    earlier.write_text("spoilt")
    windows.open_in_excel(earlier)
    assert len(nsi(server).rows()) == 2
    assert kept(tmp_path) == [earlier]
