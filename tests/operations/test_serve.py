"""One real embedded server, as an operator and a load balancer see it."""

import json
import socket
import stat

import httpx
import pytest
from django.core.management import CommandError, call_command
from prometheus_client.parser import text_string_to_metric_families
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect as open_socket

from auctions.sequencer.stores.sqlite import SqliteJournal
from tests.faults.trading import SCENARIO, order
from tests.support.server import Server, crosshall, wait_for
from venue.server.listening import bind

TOKEN = "scraper-token"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    # Demo sign-in must stay off even if its variable has strayed into the environment.
    home = tmp_path_factory.mktemp("home")
    running = Server(home, SCENARIO, env={"CROSSHALL_METRICS_TOKEN": TOKEN, "CROSSHALL_DEMO": "1"})
    with running:
        yield running


def get(server, path, **headers):
    return httpx.get(server.url + path, headers=headers, trust_env=False, timeout=60)


def metrics(server):
    families = text_string_to_metric_families(get(server, "/metrics", Authorization=f"Bearer {TOKEN}").text)
    return {(each.name, *each.labels.values()): each.value for family in families for each in family.samples}


def test_liveness_and_readiness_say_nothing_of_the_market(server):
    assert get(server, "/livez").json() == {"status": "alive"}
    for path in ("/healthz", "/readyz"):
        assert get(server, path).json() == {"status": "ready", "leading": True}


def test_it_listens_on_loopback_unless_told(server):
    assert f"running at http://127.0.0.1:{server.port}/" in server.log


@pytest.mark.parametrize("offered", ["", "Bearer wrong", TOKEN])
def test_metrics_need_their_token(server, offered):
    response = get(server, "/metrics", Authorization=offered)
    assert (response.status_code, "crosshall_" in response.text) == (403, False)


def test_a_members_key_does_not_open_the_metrics(server):
    assert get(server, "/metrics", Authorization=f"Bearer {server.keys['M1A']}").status_code == 403


def test_metrics_follow_commands_deadlines_queues_and_clearing(server, connect):
    before = metrics(server)
    accounts = {"buy_account": "M100001", "sell_account": "M100002"}
    member = connect(server, "M1A")
    member.ask(type="rfc", symbol="SEP", price="100", quantity=4, **accounts)
    wait_for(lambda: member.fills)
    after = wait_for(lambda: (now := metrics(server))["crosshall_clearing_lag_entries",] == 0 and now)
    for name in ("command_latency_seconds_count", "deadline_lateness_seconds_count", "journal_sequence"):
        assert after[f"crosshall_{name}",] > before[f"crosshall_{name}",]
    assert (
        after["crosshall_queue_depth", "commands"] == after["crosshall_queue_depth", "reference_changes"] == 0
    )
    assert after["crosshall_leading",] == after["crosshall_ready",] == 1


def test_no_debug_page_and_no_demo_sign_in(server):
    response = get(server, "/demo/")
    assert response.status_code == 404
    assert "DEBUG" not in response.text


def test_a_host_that_is_not_ours_is_refused(server):
    assert get(server, "/accounts/login/", Host="elsewhere.example").status_code == 400


def test_an_oversized_request_is_refused_before_it_is_read(server):
    with socket.create_connection(("127.0.0.1", server.port)) as link:
        link.sendall(
            b"POST /api/v1/orders/ HTTP/1.1\r\nHost: localhost\r\nContent-Length: 99999999999\r\n\r\n"
        )
        assert link.recv(4096).startswith(b"HTTP/1.1 413")


def test_the_portals_socket_opens_only_to_our_own_pages(server):
    url = f"ws://127.0.0.1:{server.port}/ws/portal/"
    with open_socket(url, origin=server.url, proxy=None) as link:
        assert link.response.status_code == 101
    with pytest.raises(InvalidStatus, match="403"), open_socket(url, origin="http://127.0.0.1:1", proxy=None):
        pass


def test_an_unknown_socket_is_refused(server):
    with pytest.raises(InvalidStatus, match="403"), open_socket(f"{server.ws_url}nothing/", proxy=None):
        pass


def test_the_secret_key_is_generated_for_its_owner_alone(server):
    path = server.home / "secret-key"
    assert len(path.read_text()) >= 50
    assert stat.S_IMODE(path.stat().st_mode) == 0o600


def test_a_second_server_on_the_same_home_is_refused(server):
    done = server.command("serve", "--port", "0")
    assert done.returncode == 1
    assert "Another Crosshall is already running" in done.stderr
    assert server.health()


def test_a_port_in_use_is_named(server):
    with pytest.raises(CommandError, match=f"port {server.port}: Address already in use.*--port"):
        bind("127.0.0.1", server.port)


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        (["--role", "web"], "--role needs DATABASE_URL and REDIS_URL"),
        (["--fix-cert", "chain.pem"], "with --fix-port"),
        (["--fix-port", "0", "--fix-key", "key.pem"], "needs its certificate"),
        (["--fix-port", "0", "--fix-cert", "absent.pem"], "Cannot use absent.pem"),
    ],
)
def test_flags_that_cannot_work_say_what_to_change(arguments, advice):
    with pytest.raises(CommandError, match=advice):
        call_command("serve", *arguments)


def test_redis_without_postgresql_is_refused(settings):
    settings.REDIS_URL = "redis://127.0.0.1:1"
    with pytest.raises(CommandError, match="Set both DATABASE_URL and REDIS_URL"):
        call_command("serve")


def test_check_deploy_is_clean_behind_tls(tmp_path):
    env = {"CROSSHALL_URL": "https://venue.example"}
    done = crosshall(tmp_path / "home", "check", "--deploy", "--fail-level", "WARNING", env=env)
    assert (done.returncode, done.stderr) == (0, "")
    assert stat.S_IMODE((tmp_path / "home").stat().st_mode) == 0o700


def test_sigterm_stops_it_gracefully_with_a_snapshot_and_logs_that_hold_no_key(tmp_path, connect):
    with Server(tmp_path, SCENARIO, fix=True) as server:
        assert get(server, "/metrics").status_code == 404
        assert order(connect(server, "M1A"), "buy")["type"] == "ack"
        assert order(connect(server, "M2A", fix=True), "sell")["type"] == "ack"
        server.process.terminate()
        assert server.process.wait(60) == 0
    journal = SqliteJournal(tmp_path)
    assert journal.checkpoint().sequence == journal.head()
    logged = [json.loads(line) for line in server.log.splitlines() if not line.startswith("Crosshall is run")]
    assert {line["level"] for line in logged} == {"info"}
    assert "Stopping" in [line["message"] for line in logged]
    assert not any(key in server.log for key in server.keys.values())
