"""The release as users get it, outside the checkout. `make test-release` runs this; it downloads packages."""

import re
import signal
import subprocess
import sys
import venv
from functools import partial
from urllib.parse import urljoin

import httpx
import pytest
from django.urls import reverse

from tests.support.server import ROOT, WAIT_S, environment, free_port, wait_for
from venue.demo.cast import PARTS

pytestmark = pytest.mark.timeout(900)
AUCTIONED = (
    "from auctions.clearing.models import Trade; exit(not Trade.objects.exclude(facility='book').exists())"
)
IMPORT_EVERYTHING = """
import importlib, importlib.metadata
for path in importlib.metadata.files("crosshall"):
    if path.suffix == ".py":
        importlib.import_module(".".join(path.with_suffix("").parts).removesuffix(".__init__"))
"""
RUN_A_JOB = """
import time
from django_celery_beat.models import IntervalSchedule, PeriodicTask
from auctions.clearing.models import JobRun

second = IntervalSchedule.objects.create(every=1, period="seconds")
PeriodicTask.objects.create(name="Soon", task="crosshall.evening_clearing", interval=second)
while not JobRun.objects.filter(task="crosshall.evening_clearing", status="succeeded").exists():
    time.sleep(0.1)
"""
LINKED = re.compile(r'<(?:script|link|img)\b[^>]*?\b(?:src|href)="([^"]+)"')


@pytest.fixture(scope="module")
def elsewhere(tmp_path_factory):
    folder = tmp_path_factory.mktemp("installed")
    venv.create(folder / "venv", with_pip=True)
    return folder


def wheel(folder):
    subprocess.run([sys.executable, "-m", "build", "--outdir", folder / "dist", ROOT], check=True)
    return str(*(folder / "dist").glob("*.whl"))


def git_url(folder):
    return f"git+{ROOT.as_uri()}"


@pytest.fixture(scope="module", params=[wheel, git_url])
def crosshall(elsewhere, request):
    """The installed command. None of the test tools is beside it, to hide a missing dependency."""
    pip = [elsewhere / "venv/bin/python", "-m", "pip", "--quiet"]
    subprocess.run([*pip, "uninstall", "--yes", "crosshall"], check=True, cwd=elsewhere)
    subprocess.run(
        [*pip, "install", "--no-compile", "-c", ROOT / "requirements.lock", request.param(elsewhere)],
        check=True,
        cwd=elsewhere,
    )
    return elsewhere / "venv/bin/crosshall"


@pytest.fixture
def env(tmp_path):
    return {name: value for name, value in environment(tmp_path).items() if name != "PYTHONPATH"}


def test_the_installed_demo_serves_its_pages_and_runs_an_auction(crosshall, env, tmp_path):
    port = free_port()
    address = f"http://127.0.0.1:{port}"
    command = [crosshall, "demo", "--port", str(port)]
    with subprocess.Popen(command, cwd=tmp_path, env=env, stdout=subprocess.PIPE, text=True) as demo:
        try:
            assert any(address in line for line in demo.stdout)
            for part in PARTS:
                visit(address, part)
            in_demo = partial(
                subprocess.run, cwd=tmp_path, env=env | {"CROSSHALL_HOME": str(tmp_path / "demo")}
            )
            wait_for(
                lambda: in_demo([crosshall, "shell", "-c", AUCTIONED]).returncode == 0, "an auction's trade"
            )
        finally:
            demo.send_signal(signal.SIGINT)
    assert demo.returncode == 0
    assert in_demo([crosshall, "verify"]).returncode == 0


def test_the_installed_venue_runs_a_job_in_production(crosshall, env, tmp_path, postgres, redis_server):
    env |= {"DATABASE_URL": postgres.url(postgres.new_database()), "REDIS_URL": redis_server.url}
    command = [crosshall, "serve", "--port", str(free_port()), "--fix-port", str(free_port())]
    with subprocess.Popen(command, cwd=tmp_path, env=env, stdout=subprocess.PIPE, text=True) as venue:
        try:
            assert any("is running" in line for line in venue.stdout)
            for script in (IMPORT_EVERYTHING, RUN_A_JOB):
                subprocess.run(
                    [crosshall, "shell", "-c", script], cwd=tmp_path, env=env, check=True, timeout=WAIT_S
                )
        finally:
            venue.send_signal(signal.SIGINT)
    assert venue.returncode == 0


def visit(address, part):
    """Its first page, and everything that the page loads, must come from the demo itself."""
    with httpx.Client(base_url=address, trust_env=False, follow_redirects=True, timeout=60) as browser:
        browser.get("/demo/").raise_for_status()
        token = {"csrfmiddlewaretoken": browser.cookies["csrftoken"]}
        page = browser.post(
            reverse("sign-in", "venue.demo.urls", [part.key]).replace("/", "/demo/", 1), data=token
        )
        links = [urljoin(str(page.url), link) for link in LINKED.findall(page.raise_for_status().text)]
        assert links
        for link in links:
            assert link.startswith(f"{address}/")
            browser.get(link).raise_for_status()
