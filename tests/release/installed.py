"""The release as users get it, outside the checkout. `make test-release` runs this; it downloads packages."""

import re
import signal
import subprocess
import sys
from functools import partial
from pathlib import Path
from urllib.parse import urljoin

import httpx
import pytest
from django.urls import reverse

from tests.support.server import ROOT, WAIT_S, environment, free_port
from venue.demo.cast import PARTS

pytestmark = pytest.mark.timeout(900)
AWAIT_AN_AUCTION = """
import time
from auctions.clearing.models import Trade

while not Trade.objects.exclude(facility="book").exists():
    time.sleep(0.1)
"""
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
FOLDERS = ("auctions", "crosshall_templates", "participants", "venue")
LINKED = re.compile(r'<(?:script|link|img)\b[^>]*?\b(?:src|href)="([^"]+)"')


def run(*arguments, cwd):
    return subprocess.run(arguments, check=True, cwd=cwd, stdout=subprocess.PIPE, text=True).stdout


@pytest.fixture(scope="module")
def crosshall(tmp_path_factory):
    """The command, installed from a wheel. No test tool is beside it, to hide a missing dependency."""
    folder = tmp_path_factory.mktemp("installed")
    run(sys.executable, "-m", "uv", "build", "--quiet", "--out-dir", folder, ROOT, cwd=folder)
    run(sys.executable, "-m", "venv", "--without-pip", "venv", cwd=folder)
    install = [sys.executable, "-m", "uv", "pip", "install", "--quiet", "--python", "venv"]
    run(*install, "-c", ROOT / "requirements.lock", *folder.glob("*.whl"), cwd=folder)
    return folder / "venv/bin/crosshall"


def installed_files(site):
    """Each module, template and static file; and what the package says that it needs and provides."""
    [info] = site.glob("crosshall-*.dist-info")
    paths = [path for folder in FOLDERS for path in (site / folder).rglob("*")]
    paths += [info / "METADATA", info / "entry_points.txt"]
    return {
        path.relative_to(site): path.read_bytes()
        for path in paths
        if path.is_file() and path.suffix != ".pyc"
    }


def test_pip_installs_from_git_just_what_the_wheel_holds(crosshall, tmp_path):
    install = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-compile"]
    run(*install, "--target", tmp_path, f"git+{ROOT.as_uri()}", cwd=tmp_path)
    [site] = crosshall.parents[1].glob("lib/*/site-packages")
    from_git, from_wheel = installed_files(tmp_path), installed_files(site)
    assert Path("crosshall_templates/api/docs.html") in from_git
    differing = [path for path in from_git | from_wheel if from_git.get(path) != from_wheel.get(path)]
    assert differing == [], "The wheel is built from the working tree: is everything committed?"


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
            in_demo([crosshall, "shell", "-c", AWAIT_AN_AUCTION], check=True, timeout=WAIT_S)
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
