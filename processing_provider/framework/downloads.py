"""Downloads through QGIS's network stack, and so through its proxy and certificates."""

from __future__ import annotations

import time
from functools import partial
from threading import Lock
from typing import Any, BinaryIO

from qgis.core import QgsApplication, QgsNetworkAccessManager, QgsSettings
from qgis.PyQt.QtCore import QEventLoop, QTimer, QUrl
from qgis.PyQt.QtNetwork import QNetworkReply, QNetworkRequest

from ...engine.sources import download
from ...engine.sources.download import Downloader, Reply, Request
from . import declare
from .algorithm import Job
from .cache import cache_folder

SILENCE_S = 180.0
"""Overpass and the NSI can think for minutes before they answer."""
_ATTRIBUTE = QNetworkRequest.Attribute
_AGENT = _ATTRIBUTE.UserMax
"""Marks a request as Highground's."""
_SENDING = Lock()


def download_parameters(**addresses: tuple[str, str]) -> list[Any]:
    """Each address is a parameter's name, with what it serves and its default."""
    parameters = [
        declare.text(name, f"Web address of {what}", "Change this to use a mirror, or if the service moves.", default)
        for name, (what, default) in addresses.items()
    ]
    again = "Downloads are kept in the QGIS profile, up to 4 GB, and reused unless this is checked."
    return list(map(declare.advanced, [*parameters, declare.flag("DOWNLOAD_AGAIN", "Download again", again)]))


def downloader(job: Job) -> Downloader:
    def transport(url: str, request: Request, file: BinaryIO) -> Reply:
        return job.on_algorithm_thread(partial(_fetch, job, url, request, file))

    return Downloader(transport, cache_folder() / "downloads", job.flag("DOWNLOAD_AGAIN"))


def _manager() -> Any:
    """This thread's. QGIS tells only the main thread's when the user changes the proxy."""
    manager, settings = QgsNetworkAccessManager.instance(), QgsSettings()
    if manager.thread() != QgsApplication.instance().thread():
        settings.beginGroup("proxy")
        is_on = settings.value("proxyEnabled", False, bool)
        proxy = str(hash(repr([settings.value(key) for key in sorted(settings.childKeys())]))) if is_on else None
        if manager.property("highground_proxy") != proxy:
            manager.setProperty("highground_proxy", proxy)
            manager.setupDefaultProxyAndCache()
    return manager


def _name_highground(message: Any) -> None:
    if message.attribute(_AGENT) == download.USER_AGENT:
        message.setRawHeader(b"User-Agent", download.USER_AGENT.encode())


def _send(message: Any, body: bytes | None) -> Any:
    """QGIS overwrites the User-Agent, and only a preprocessor runs after that.

    One sees the requests of every thread and needs Python's lock for each, so it is there only for this moment.
    """
    manager = _manager()
    message.setAttribute(_AGENT, download.USER_AGENT)
    with _SENDING:
        preprocessor = QgsNetworkAccessManager.setRequestPreprocessor(_name_highground)
        try:
            return manager.get(message) if body is None else manager.post(message, body)
        finally:
            QgsNetworkAccessManager.removeRequestPreprocessor(preprocessor)


def _fetch(job: Job, url: str, request: Request, file: BinaryIO) -> Reply:
    message = QNetworkRequest(QUrl(url))
    message.setAttribute(_ATTRIBUTE.RedirectPolicyAttribute, QNetworkRequest.RedirectPolicy.NoLessSafeRedirectPolicy)
    # QGIS's own cache would keep error pages, and addresses with their keys.
    message.setAttribute(_ATTRIBUTE.CacheLoadControlAttribute, QNetworkRequest.CacheLoadControl.AlwaysNetwork)
    message.setAttribute(_ATTRIBUTE.CacheSaveControlAttribute, False)
    if request.body is not None:
        message.setHeader(QNetworkRequest.KnownHeaders.ContentTypeHeader, request.content_type)
    reply = _send(message, request.body)
    for timer in reply.findChildren(QTimer):  # QGIS's time-out is short, and logs the whole address.
        timer.setInterval(int(2000 * SILENCE_S) + 1000)
    loop, tick, heard = QEventLoop(), QTimer(), time.monotonic()
    reply.finished.connect(loop.quit)
    tick.timeout.connect(loop.quit)
    tick.start(50)
    try:
        while True:
            is_finished = reply.isFinished()
            if reply.bytesAvailable():
                file.write(bytes(reply.readAll()))
                heard = time.monotonic()
            job.relay()
            if job.monitor.status.cancelled or file.tell() > download.MOST_BYTES:
                return Reply(0, "it was stopped")
            if is_finished:
                break
            if time.monotonic() - heard > SILENCE_S:
                return Reply(0, f"no data arrived for {SILENCE_S:g} s")
            loop.exec(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
        status = reply.attribute(_ATTRIBUTE.HttpStatusCodeAttribute) or 0
        if status < 400 and reply.error() != QNetworkReply.NetworkError.NoError:
            return Reply(0, f"the connection failed ({reply.errorString()})")
        return Reply(
            status, "", *(bytes(reply.rawHeader(name)).decode("latin-1") for name in (b"Retry-After", b"Date"))
        )
    finally:
        tick.stop()
        reply.finished.disconnect(loop.quit)
        reply.abort()
        reply.deleteLater()
