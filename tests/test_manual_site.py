"""The manual in the zip needs no network."""

import re
import shutil
import subprocess
from urllib.parse import unquote

import pytest


def test_a_page_loads_only_files_of_the_zip(site):
    pages = list(site.rglob("*.html"))
    assert len(pages) > 80
    for page in pages:
        text = page.read_text(encoding="utf-8")
        for address in re.findall(r'<(?:script|link|img)\b[^>]*?\b(?:src|href)="([^"]*)"', text):
            assert (page.parent / unquote(address)).is_file(), (page.name, address)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("chromium"), reason="It needs Chromium.")
def test_the_search_works_on_a_page_that_is_opened_from_the_disk(site, tmp_path):
    offline = ["--host-resolver-rules=MAP * ~NOTFOUND", "--disable-background-networking", "--no-proxy-server"]
    browser = ["chromium", "--headless", "--no-sandbox", f"--user-data-dir={tmp_path}", *offline]
    address = (site / "tutorials" / "demo.html").as_uri() + "?q=EPZ"
    done = subprocess.run(
        [*browser, "--virtual-time-budget=30000", "--dump-dom", address], capture_output=True, text=True, timeout=300
    )
    found = re.findall(r'href="([^"?]*)[^"]*" class="md-search-result__link"', done.stdout)
    assert (site / "reference" / "glossary.html").as_uri() in found, done.stderr[-2000:]
