"""Sessions on PostgreSQL and Redis, where the gateways are processes apart from the sequencer."""

from contextlib import ExitStack, closing

from tests.fix.client import Client
from tests.fix.market import BUY, SELL, SETUP, order
from tests.support.backends import Redis, postgres  # noqa: F401
from tests.support.server import Server


def test_a_session_moves_to_another_gateway_when_its_own_is_killed(postgres, tmp_path):  # noqa: F811
    with ExitStack() as stack:
        redis = stack.enter_context(Redis())
        env = {"DATABASE_URL": postgres.new_venue(), "REDIS_URL": redis.url}
        leader = Server(
            tmp_path, {"setup": SETUP}, fix=True, env=env, arguments=["--role", "sequencer", "--role", "fix"]
        )
        gateway = Server(tmp_path, fix=True, env=env, arguments=["--role", "fix"])
        for server in (leader, gateway):
            server.start(wait=False)
            stack.callback(server.kill)
        leader.wait_until_ready()
        gateway.wait_until_ready()

        def client(server, itm):
            return stack.enter_context(closing(Client(server.fix_port, itm, key=leader.keys[itm])))

        buyer, seller = client(gateway, "M1A"), client(leader, "M2A")
        buyer.logon()
        seller.logon()
        buyer.ask(order("o1", BUY, 10, "1.00"), "35=8|150=0")
        buyer.ask(order("o1", BUY, 10, "1.00"), "35=U3|20052=o1")
        buyer.ask(order("o1", BUY, 11, "1.00"), "35=8|150=8|20004=duplicate_id")
        buyer.ask("35=G|11=o2|41=o1|38=12", "35=8|150=5|11=o2")
        assert client(leader, "M1A").logon("141=Y") is None
        seller.ask(order("s1", SELL, 3, "1.00", "M200002"), "150=0", "150=F")
        buyer.expect_next("150=F|11=o2|32=3")

        guarded = client(gateway, "M3A")
        guarded.logon("20050=Y|20051=1000")
        guarded.ask(order("g1", BUY, 1, "0.50", "M300001"), "150=0")

        gateway.kill()
        seller.ask(order("s2", SELL, 4, "1.00", "M200002"), "150=0", "150=F")
        buyer.port = guarded.port = leader.fix_port
        buyer.recover()
        buyer.expect("43=Y|150=F|11=o2|32=4|14=7", "35=4")
        buyer.ask("35=F|11=c|41=o2", "150=4|41=o2")
        guarded.recover()
        assert guarded.wait_for("35=8").matches("150=4|11=g1|20004=disconnect")
        assert "Traceback" not in leader.log + gateway.log
