"""Find and start the headless Chromium that prints the PDF and runs the browser tests."""

import contextlib
import os
import shutil
from collections.abc import Iterator
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

_NAMES = ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable"]
_UNWANTED = [
    # Each new window would start processes for its address bar, and a spare one. Together they
    # cost more than most pages do.
    "WebUIOmniboxPopup",
    "WebUIOmniboxAimPopup",
    "WebUIOmniboxFullPopup",
    "SpareRendererForSitePerProcess",
    # This list replaces Playwright's own, which also keeps the browser steady and off the network.
    "AimEnabled",
    "AvoidCorsURLLoaderRestartOnRedirect",
    "AvoidUnnecessaryBeforeUnloadCheckSync",
    "DestroyProfileOnBrowserClose",
    "HttpsFirstBalancedModeAutoEnable",
    "HttpsUpgrades",
    "LensOverlay",
    "MediaRouter",
    "NetworkTimeServiceQuerying",
    "OptimizationHints",
    "PaintHolding",
    "PreconnectToSearch",
    "SuppressFullscreenFromUnfocusedView",
    "TcpPortRandomizationWin",
    "ThirdPartyStoragePartitioning",
]
_REMEDY = (
    "Install it (Debian: `apt-get install chromium`; elsewhere: `python -m playwright install "
    "chromium`, with the book's Python), or set CHROMIUM to the path of Chromium or Chrome."
)


class ChromiumMissing(Exception):
    """There is no browser to start; the message says how to get one."""


@contextlib.contextmanager
def launch() -> Iterator[Browser]:
    """The browser named by ``CHROMIUM``, else one on the ``PATH``, else Playwright's own."""
    with sync_playwright() as playwright:
        if setting := os.environ.get("CHROMIUM"):
            path = shutil.which(setting)
            if path is None:
                raise ChromiumMissing(f"CHROMIUM={setting} is not a program. {_REMEDY}")
        else:
            path = next(filter(None, map(shutil.which, _NAMES)), None)
            if path is None and not Path(playwright.chromium.executable_path).exists():
                raise ChromiumMissing(f"Chromium was not found. {_REMEDY}")
        options = ["--disable-gpu", "--disable-quic", f"--disable-features={','.join(_UNWANTED)}"]
        browser = playwright.chromium.launch(executable_path=path, args=options)
        try:
            yield browser
        finally:
            browser.close()
