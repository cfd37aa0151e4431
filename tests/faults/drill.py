"""Real processes on private PostgreSQL and Redis servers, broken one at a time while clients trade.

python -m tests.faults.drill 200
"""

import argparse
import itertools
import signal
import statistics
import tempfile
import time
from collections import Counter, defaultdict
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import psycopg

from auctions.sequencer.stores.postgresql import PostgresJournal
from tests.faults.programs import FixProgram, SocketProgram
from tests.faults.trading import SCENARIO, Audit, start_last_look, trading, wait_until_none
from tests.support.backends import Postgres, Redis
from tests.support.server import WAIT_S, Server, wait_for

# Only processes are killed, never the machine, so what they wrote survives unsynced.
UNSYNCED = "fsync=off"
KILLS = ("kill_leader", "kill_web", "kill_gateway")
OUTAGES = (
    "stop_leader",
    "freeze_leader",
    "wipe_redis",
    "restart_postgresql",
    "promote_standby",
    "promote_stale_copy",
)
KILLS_BETWEEN_OUTAGES = 7


class Drill:
    def __init__(self, home, stack):
        self._stack = stack
        self.postgres, self.redis = stack.enter_context(Postgres(UNSYNCED)), stack.enter_context(Redis())
        database = self.postgres.new_venue().rpartition("/")[2]
        self.standby = stack.enter_context(Postgres(UNSYNCED, copy_of=self.postgres))
        self.postgres.require_standby()
        hosts = ",".join(f"127.0.0.1:{each.port}" for each in (self.standby, self.postgres))
        self.database_url = f"postgresql://crosshall@{hosts}/{database}?target_session_attrs=read-write"
        env = {"DATABASE_URL": self.database_url, "REDIS_URL": self.redis.url}

        def process(*roles, **options):
            arguments = [f"--role={role}" for role in roles]
            return Server(home, env=env, arguments=arguments, **options)

        self.sequencers = [process("sequencer", scenario=SCENARIO), process("sequencer")]
        self.webs = [process("web"), process("web", "worker", "beat")]
        self.gateways = [process("fix", fix=True), process("fix", fix=True)]
        self.processes = [*self.sequencers, *self.webs, *self.gateways]
        for each in self.processes:
            stack.callback(each.start(wait=False).kill)
        _wait_until_ready(self.processes)
        keys, sockets = self.sequencers[0].keys, [web.ws_url for web in self.webs]
        self.consumer = SocketProgram("M1A", keys["M1A"], sockets)
        self.provider = SocketProgram("M2A", keys["M2A"], sockets[::-1])
        self.fix = FixProgram("M3A", keys["M3A"], [("127.0.0.1", each.fix_port) for each in self.gateways])
        self.programs = [self.consumer, self.provider, self.fix]
        for program in self.programs:
            stack.callback(program.close)
        self.audit = Audit(stack.enter_context(closing(PostgresJournal(self.database_url))))
        self.takeovers_s = defaultdict(list)

    def round(self, fault):
        """The fault strikes during a last look that is never answered, as if it had cut the provider off."""
        # What earlier rounds killed may still be starting, unless it is needed now.
        needed = {"kill_web": self.webs, "kill_gateway": self.gateways, "kill_leader": self.sequencers}
        _wait_until_ready(needed.get(fault, self.processes))
        with trading(self.programs) as more_fills:
            self._more_fills = more_fills
            self._leader = wait_for(self._leading, "a leader")
            stream = start_last_look(self.consumer, self.fix if fault == "kill_gateway" else self.provider)
            struck_ns = time.time_ns()
            getattr(self, f"_{fault}")()
            more_fills()
            wait_for(lambda: stream in self.audit.read().last_looks, "the last look to end")
            self.consumer.ask(type="rfs_close", stream=stream)
        self.check()
        unjust = [each for each in self.audit.penalties if each.at_ns >= struck_ns]
        assert not unjust, f"A provider paid for the venue's outage: {unjust}"

    def check(self):
        wait_until_none(self.consumer.disagreement)
        wait_until_none(self.provider.disagreement)
        self.audit.check(self.programs)
        wait_until_none(self._fills_owed_to_fix)
        wait_until_none(self._fills_not_cleared_once)

    def verify(self):
        _wait_until_ready(self.processes)
        done = self.webs[0].command("verify", fresh=True)
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    def _fills_owed_to_fix(self):
        """A socket that comes back gets a snapshot, but a FIX session must get every report."""
        return {fill for fill in self.audit.read().fills if fill[2].startswith("M3")} - set(self.fix.fills)

    def _fills_not_cleared_once(self):
        journalled = Counter(fill[:3] for fill in self.audit.read().fills)
        with psycopg.connect(self.database_url) as connection:
            cleared = Counter(connection.execute("SELECT trade, side, account FROM clearing_fill"))
        return (cleared - journalled) + (journalled - cleared)

    def _kill_leader(self):
        with self._taking_over("kill_leader"):
            self._leader.kill()
        self._leader.start(wait=False)

    def _stop_leader(self):
        with self._taking_over("stop_leader"):
            self._leader.process.terminate()
        assert self._leader.process.wait(WAIT_S) == 0
        self._leader.start(wait=False)

    def _freeze_leader(self):
        with self._taking_over("freeze_leader"):
            self._leader.process.send_signal(signal.SIGSTOP)
        self._leader.process.send_signal(signal.SIGCONT)
        wait_for(lambda: self._leader.health() == {"status": "ready", "leading": False}, "it to stand down")

    def _kill_web(self):
        address = wait_for(lambda: self.provider.address)
        _kill_and_start(next(web for web in self.webs if web.ws_url == address))

    def _kill_gateway(self):
        _, port = wait_for(lambda: self.fix.address)
        _kill_and_start(next(each for each in self.gateways if each.fix_port == port))

    def _wipe_redis(self):
        self.redis.stop()
        self.redis.start()

    def _restart_postgresql(self):
        self.postgres.stop()
        self.postgres.start()

    def _promote_standby(self):
        self.postgres.stop()
        self._fail_over_to(self.standby)

    def _promote_stale_copy(self):
        """As an asynchronous failover does, this takes the database back to before some fills."""
        stale = Postgres(UNSYNCED, copy_of=self.postgres, port=self.standby.port)
        self._more_fills()
        self.postgres.stop()
        self.standby.stop()
        self._fail_over_to(self._stack.enter_context(stale))

    def _fail_over_to(self, successor):
        successor.promote()
        self.standby = self._stack.enter_context(
            Postgres(UNSYNCED, copy_of=successor, port=self.postgres.port)
        )
        self.postgres = successor
        self.postgres.require_standby()

    @contextmanager
    def _taking_over(self, fault):
        (standby,) = (each for each in self.sequencers if each is not self._leader)
        started = time.monotonic()
        yield
        wait_for(lambda: (standby.health() or {}).get("leading"), "the standby to lead")
        self.takeovers_s[fault].append(time.monotonic() - started)

    def _leading(self):
        return next((each for each in self.sequencers if (each.health() or {}).get("leading")), None)


def _wait_until_ready(processes):
    for each in processes:
        each.wait_until_ready()


def _kill_and_start(process):
    process.kill()
    process.start(wait=False)


def schedule(kills):
    outages = itertools.cycle(OUTAGES)
    for number, kill in zip(range(1, kills + 1), itertools.cycle(KILLS), strict=False):
        yield kill
        if number % KILLS_BETWEEN_OUTAGES == 0:
            yield next(outages)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("kills", type=int, help="how many times to kill -9; other outages come in between")
    parser.add_argument("--only", choices=(*KILLS, *OUTAGES), help="repeat this one fault instead")
    options = parser.parse_args()
    faults = [options.only] * options.kills if options.only else list(schedule(options.kills))
    home = Path(tempfile.mkdtemp(prefix="crosshall-drill-"))
    print(f"The processes' logs are in {home}")
    with ExitStack() as stack:
        drill = Drill(home, stack)
        for number, fault in enumerate(faults, 1):
            print(f"{number}/{len(faults)} {fault}", flush=True)
            drill.round(fault)
        print(drill.verify())
        print("Survived:", dict(Counter(faults)))
        print("Penalties:", len(drill.audit.penalties))
        print("Fills that clients saw:", sum(len(program.fills) for program in drill.programs))
        print("Commands sent again:", dict(sum((program.repeats for program in drill.programs), Counter())))
        for fault, times_s in drill.takeovers_s.items():
            median_s = statistics.median(times_s)
            print(f"{fault}: a standby led after {median_s:.2f} s (median), {max(times_s):.2f} s at most")


if __name__ == "__main__":
    main()
