import pytest

from tests.fix.acceptance import main

LOGON = "8=FIX.4.4|35=A|34=1|49=TW44|52=<TIME>|56=ISLD|98=0|108=30|"
ANSWER = "8=FIX.4.4|9=1|35=A|56=TW44|52=00000000-00:00:00|49=ISLD|34=1|98=0|108=30|10=0|"
LOW = "8=FIX.4.4|35=0|34=1|49=TW44|52=<TIME>|56=ISLD|"
LOGOUT = "8=FIX.4.4|35=5|34=2|49=ISLD|52=<TIME>|56=TW44|58=Any words|"
SCRIPT = f"iCONNECT\nI{LOGON}\nE{ANSWER}\nI{LOW}\nE{LOGOUT}\neDISCONNECT\n"


def run(folder, script):
    (folder / "script.def").write_text(script.replace("|", "\x01"))
    return main([str(folder)])


def test_quickfixs_scripts_pass(outside_data, capsys):
    folder = outside_data / "fix44-acceptance"
    status = main([str(folder)])
    output = capsys.readouterr().out
    assert (status, output.splitlines()[-1]) == (0, f"{len(list(folder.glob('*.def')))} passed, 0 failed"), (
        output
    )


def test_wording_header_order_and_body_length_are_ignored(tmp_path, capsys):
    assert run(tmp_path, SCRIPT) == 0
    assert capsys.readouterr().out.endswith("1 passed, 0 failed\n")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("34=1|98=0|108=30", "34=1|108=30|98=0"),
        ("34=1|98=0|108=30", "34=1|98=0|108=31"),
        ("34=1|98=0|108=30", "34=2|98=0|108=30"),
        ("34=1|98=0|108=30", "34=1|43=N|98=0|108=30"),
        ("|58=Any words", ""),
        (f"E{LOGOUT}\n", ""),
        ("eDISCONNECT", f"E{LOGOUT}"),
        ("eDISCONNECT", "nonsense"),
    ],
)
def test_nothing_else_is(tmp_path, capsys, old, new):
    assert run(tmp_path, SCRIPT.replace(old, new)) == 1
    assert capsys.readouterr().out.endswith("0 passed, 1 failed\n")


def test_a_folder_without_scripts_is_an_error(tmp_path):
    with pytest.raises(SystemExit, match="2"):
        main([str(tmp_path)])
