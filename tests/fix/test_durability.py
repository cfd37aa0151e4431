"""A power cut leaves each file as it was at its last sync."""

import shutil

from auctions.fix.protocol import database
from tests.fix.market import BUY, order, rest


def test_after_a_power_cut_no_report_is_lost_and_no_number_is_used_twice(fix, venue, tmp_path, monkeypatch):
    disk, sync_file = tmp_path / "disk", database.sync_file
    disk.mkdir()

    def copy_files():
        for name in ("fix.sqlite3", "fix.sqlite3-wal"):
            shutil.copy(tmp_path / name, disk / name)

    def syncing(descriptor):
        venue.call(copy_files)
        sync_file(descriptor)

    with monkeypatch.context() as patch:
        patch.setattr(database, "sync_file", syncing)
        client = fix.logon("M1A")
        client.ask(order("o1", BUY, 10, "1.00"), "150=0")
        client.ask(order("refused", BUY, 10, "1.001"), "150=8")
        rest(venue, "sell", 4, "1.00")
        [seen] = client.expect("150=F|14=4")
    # From here on, nothing that the store writes reaches the disk.
    client.hang_up()
    rest(venue, "sell", 1, "1.00")
    fix.stop()
    for name in ("fix.sqlite3", "fix.sqlite3-wal"):
        shutil.copy(disk / name, tmp_path / name)
    venue.restart()
    fix.start()

    expected = client.next_in
    client.recover()
    [missed, _] = client.expect("43=Y|150=F|14=5", "35=4")
    assert int(missed[34]) == expected
    client.ask(f"35=2|7={seen[34]}|16={seen[34]}", f"43=Y|17={seen[17]}")
