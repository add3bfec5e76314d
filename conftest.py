"""What every test shares: no fresh entropy, a browser, and how nbval compares outputs."""

import contextlib
import gc
import os
import shutil
from pathlib import Path

import matplotlib
import pytest
from hypothesis import settings

from tools import ROOT, chromium, entropy
from tools.notebooks import kernel_environment

FONTCONFIG = """<fontconfig>
  <dir>{folder}/fonts</dir>
  <cachedir>{folder}/cache</cachedir>
  <alias><family>serif</family><prefer><family>DejaVu Serif</family></prefer></alias>
  <alias><family>sans-serif</family><prefer><family>DejaVu Sans</family></prefer></alias>
  <alias><family>monospace</family><prefer><family>DejaVu Sans Mono</family></prefer></alias>
  <match><edit name="family" mode="append_last"><string>DejaVu Sans</string></edit></match>
</fontconfig>"""

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_configure(config):
    gc.set_threshold(100_000)  # or much of the time goes to visiting Numba's and SymPy's objects
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if config.getoption("nbval", False):
        os.environ.update(kernel_environment())
        os.environ["PYTHONSTARTUP"] = str(ROOT / "tools" / "nbval_startup.py")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    """A test, or a fixture that it sets up, may draw fresh entropy only if it is marked so."""
    with contextlib.nullcontext() if item.get_closest_marker("any_seed") else entropy.forbidden():
        return (yield)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Whatever needs a browser or a build is slow. So is a test that says so."""
    for item in items:
        if {"browser", "site", "wheel", "checkout"} & set(getattr(item, "fixturenames", ())):
            item.add_marker(pytest.mark.slow)


def pytest_collectstart(collector):
    """Explorers are pictures, so nbval leaves them out as it does images. It compares stderr."""
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += ("text/html", "image/svg+xml", "image/webp")


@pytest.fixture(scope="session")
def dejavu_alone(tmp_path_factory):
    """A fontconfig file that lists Matplotlib's copy of DejaVu, and none of the system's fonts."""
    folder = tmp_path_factory.mktemp("fontconfig")
    (folder / "fonts").mkdir()
    for font in Path(matplotlib.get_data_path(), "fonts", "ttf").glob("DejaVu*.ttf"):
        if "Display" not in font.name:  # these hold only large operators
            shutil.copy(font, folder / "fonts")
    file = folder / "fonts.conf"
    file.write_text(FONTCONFIG.format(folder=folder), encoding="utf-8")
    return file


@pytest.fixture(scope="module")
def browser(dejavu_alone):
    """Headless Chromium. Without one the test is skipped, unless REVANNEAL_REQUIRE_BROWSER=1.

    It lives for one module only: while Playwright runs, it owns the thread's event loop.
    """
    with contextlib.ExitStack() as stack:
        environment = stack.enter_context(pytest.MonkeyPatch.context())
        environment.setenv("FONTCONFIG_FILE", str(dejavu_alone))
        try:
            instance = stack.enter_context(chromium.launch())
        except chromium.ChromiumMissing as error:
            required = os.environ.get("REVANNEAL_REQUIRE_BROWSER") == "1"
            (pytest.fail if required else pytest.skip)(str(error))
        yield instance
