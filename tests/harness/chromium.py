import shutil

from playwright.sync_api import Playwright


def find_chromium(playwright: Playwright) -> str | None:
    """Playwright's own, or else the system's."""
    names = playwright.chromium.executable_path, "chromium", "chromium-browser", "google-chrome"
    return next(filter(None, map(shutil.which, names)), None)
