"""The shipped nginx.conf, with TLS, in front of a production venue. `make test-nginx` runs this."""

import json
import re
import shutil
import socket
import ssl
import subprocess
from contextlib import ExitStack, suppress
from pathlib import Path

import httpx
from playwright.sync_api import expect
from websockets.sync.client import connect

from tests.faults.trading import SCENARIO
from tests.fix.client import Client
from tests.support.browser import chromium
from tests.support.needs import require
from tests.support.portal import Workstation, sessions
from tests.support.server import ROOT, WAIT_S, Server, free_port, wait_for


def start_nginx(folder, stack, ports):
    """Only its addresses and paths are changed. `ports` has the one to use for each that it names."""
    nginx = shutil.which("nginx")
    require(nginx, "nginx and its stream module are not installed.")
    request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost"
    files = ["-keyout", "key.pem", "-out", "chain.pem"]
    subprocess.run([*request.split(), *files], cwd=folder, check=True, capture_output=True)
    module = Path(nginx).parents[1] / "lib/nginx/modules/ngx_stream_module.so"
    temporary = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    text = (ROOT / "deploy/nginx.conf").read_text()
    for pattern, replacement in (
        (r"include /etc/nginx/.*", f"load_module {module};"),
        (r"user www-data;", f"daemon off; pid {folder}/pid;"),
        (r"(?m)^http \{", "http {" + "".join(f"{kind}_temp_path {folder}/{kind};" for kind in temporary)),
        (r"/etc/crosshall/tls|/var/log/nginx", str(folder)),
        (
            r"(listen |127\.0\.0\.1:)(\d+)",
            lambda m: f"{'listen ' * (m[1] == 'listen ')}127.0.0.1:{ports[int(m[2])]}",
        ),
    ):
        text = re.sub(pattern, replacement, text)
    (folder / "nginx.conf").write_text(text)
    process = stack.enter_context(
        subprocess.Popen([nginx, "-e", folder / "error.log", "-c", folder / "nginx.conf"])
    )
    stack.callback(process.terminate)

    def listens():
        with suppress(OSError), socket.create_connection(("127.0.0.1", ports[443])):
            return True

    wait_for(listens, "nginx")
    return ssl.create_default_context(cafile=folder / "chain.pem")


def test_a_browser_a_socket_and_fix_trade_through_it(tmp_path, postgres, redis_server):
    ports = {port: free_port() for port in (80, 443, 9878, 8002, 9872)}
    url = f"https://localhost:{ports[443]}"
    env = {"DATABASE_URL": postgres.new_venue(), "REDIS_URL": redis_server.url, "CROSSHALL_URL": url}
    with ExitStack() as stack:
        server = Server(
            tmp_path / "home", SCENARIO, fix=True, env=env | {"CROSSHALL_FIX_PROXY_PROTOCOL": "1"}
        )
        stack.enter_context(server)
        tls = start_nginx(tmp_path, stack, ports | {8001: server.port, 9871: server.fix_port})

        for _ in range(64):
            idle = socket.create_connection(("127.0.0.1", ports[9878]), source_address=("127.0.0.2", 0))
            stack.enter_context(tls.wrap_socket(idle, server_hostname="localhost"))
        fix = Client(ports[9878], "M3A", key=server.keys["M3A"], tls=tls)
        stack.callback(fix.close)
        fix.logon()
        fix.ask("35=D|11=o1|1=M300001|55=SEP|54=2|38=1|40=2|44=100", "35=8|150=0")

        headers = {"Authorization": f"Bearer {server.keys['M2A']}"}
        address = f"wss://localhost:{ports[443]}/ws/v1/"
        program = stack.enter_context(connect(address, ssl=tls, additional_headers=headers, proxy=None))
        order = {"symbol": "SEP", "account": "M200001", "side": "sell", "price": "100", "quantity": 1}
        program.send(json.dumps({"type": "order", "id": "o2"} | order))
        wait_for(lambda: json.loads(program.recv(WAIT_S))["type"] == "ack")

        cookie = sessions(server, trader={"member": "M1"})["trader"]
        with chromium() as running:
            context = running.browser.new_context(base_url=url, ignore_https_errors=True)
            context.add_cookies([{"name": "sessionid", "value": cookie, "url": url}])
            trader = Workstation(context.new_page()).trade("SEP")
            trader.order("buy", 2, "100")
            expect(trader.fills).to_have_count(2)
        fix.expect("35=8|150=F|31=100")
        wait_for(lambda: json.loads(program.recv(WAIT_S))["type"] == "fill")

        server.kill()
        answer = httpx.get(f"{url}/accounts/password/reset/key/a-secret/", verify=tls, trust_env=False)
        assert answer.status_code == 502
    assert not any("a-secret" in path.read_text() for path in tmp_path.glob("*.log"))
