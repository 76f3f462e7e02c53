"""browser.py SITE STEPS...: opens a site in headless Chromium, and runs Python statements.

They use the functions here. It fails if the page reports an error, or asks for anything but a file.
"""

import io
import sys
import time
from pathlib import Path
from typing import Any, Callable

import numpy as np
from PIL import Image
from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys  # noqa: F401 - for the steps

options = webdriver.ChromeOptions()
for flag in "headless no-sandbox disable-gpu disable-background-networking".split():
    options.add_argument(f"--{flag}")
options.add_argument("--window-size=1200,900")
options.add_argument(f"--user-data-dir={Path('profile').resolve()}")
options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
browser = webdriver.Chrome(service=Service("/usr/bin/chromedriver"), options=options)
browser.execute_cdp_cmd(
    "Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(Path.cwd())}
)


def js(expression: str) -> Any:
    return browser.execute_script(f"return {expression}")


def find(selector: str) -> Any:
    return browser.find_element(By.CSS_SELECTOR, selector)


def press(*keys: str) -> None:
    find("body").send_keys(*keys)


def until(condition: Callable[[], Any]) -> None:
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline, "it never came to pass"
        time.sleep(0.05)


def screen(name: str = "") -> np.ndarray:
    """The map, once all of it has been loaded and drawn."""
    until(
        lambda: js(
            "!drawing && [...tinted.values()].every(Boolean) && "
            "!document.querySelector('.leaflet-tile:not(.leaflet-tile-loaded)')"
        )
    )
    if name:
        browser.save_screenshot(name)
    return np.asarray(Image.open(io.BytesIO(find("#map").screenshot_as_png)).convert("RGB"), float)


def tint() -> float:
    """How far from grey the map is, where both a tile and its neighbour show."""
    pixels = screen()
    return float(abs(pixels[..., 0] - pixels[..., 1])[pixels.min(axis=2) > 0].mean())


try:
    browser.get((Path(sys.argv[1]).resolve() / "index.html").as_uri())
    for step in sys.argv[2:]:
        print(step)
        exec(step)
    errors = browser.get_log("browser")
    assert not errors, errors
finally:
    browser.quit()
