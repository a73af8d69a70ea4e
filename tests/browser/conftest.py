"""One JupyterLab and one Chromium for each module, and a new notebook for each test."""

import shutil

import pytest

from browser.lab import PATIENCE_MS, Notebook, server


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    if (chromium := shutil.which("chromium")) is None:
        pytest.skip("the browser tests need `chromium` on the PATH")
    playwright = pytest.importorskip("playwright.sync_api")
    playwright.expect.set_options(timeout=PATIENCE_MS)
    home = tmp_path_factory.mktemp("lab")
    with server(home) as (address, token), playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium, args=["--no-sandbox"])
        yield browser, home, address, token
        browser.close()


@pytest.fixture
def notebook(lab, request):
    browser, *place = lab
    page = browser.new_page(viewport={"width": 1280, "height": 1400})
    notebook = Notebook(page, *place)
    if "name" not in request.fixturenames:  # such a test opens that notebook itself
        notebook.create(f"{request.node.name}.ipynb")
    yield notebook
    errors = list(notebook.errors)
    notebook.shut_down_kernel()
    page.close()
    assert errors == []
