import pytest
from playwright.sync_api import expect

from tests.service.workbench.support import Workbench

expect.set_options(timeout=30_000)


@pytest.fixture
def app(browser):
    """A browser of laptop size. The test fails on anything in the console of any of its tabs."""
    context, complaints = browser.new_context(viewport={"width": 1366, "height": 768}), []
    context.on("console", lambda message: complaints.append(message.text))
    context.on("weberror", lambda error: complaints.append(error.error.stack))
    yield Workbench(context.new_page(), complaints)
    context.close()
    assert not complaints
