import pytest

from tests.support.pages import chromium


# Not for the whole session, since a thread can run only one Playwright and other tests start their own.
@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running
