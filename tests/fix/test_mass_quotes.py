import pytest

from tests.fix.market import rest


def mass_quote(name, *quotes, more=""):
    entries = "|".join(f"299={number}|{quote}" for number, quote in enumerate(quotes))
    return f"35=i|117={name}|1=M200002|{more}296=1|302=s|304={len(quotes)}|295={len(quotes)}|{entries}"


@pytest.mark.parametrize("profile", ["strict", "dialect-1", "dialect-2"])
def test_quotes_are_placed_replaced_refused_and_filled(fix, venue, profile):
    maker = fix.logon("M2A", profile=profile)
    first = mass_quote("a", "55=C160|132=0.95|133=1.05|135=7", "48=FAR|132=2.00", more="293=10|")
    placed = ["150=0|11=a/1|54=1|38=10|44=0.95", "150=0|11=a/2|54=2|38=7", "150=0|55=FAR|38=10"]
    maker.ask(first, "35=b|117=a|297=0|296=", *placed)

    second = mass_quote("b", "55=C160|132=0.96|134=5|133=1.05|135=0", "55=FAR|132=2.005|134=1", "55=NOPE")
    refused = "35=b|297=0|295=2|55=FAR|368=8|55=NOPE|368=1|58=FAR: off_tick, NOPE: unknown_symbol"
    maker.ask(second, refused, "150=4|11=a/1", "150=4|11=a/2", "150=0|11=b/4|44=0.96", "150=4|55=FAR")
    maker.ask(second, refused)
    rest(venue, "sell", 5, "0.96", "M3A")
    maker.expect("150=F|11=b/4|39=2")

    maker.ask(mass_quote("nothing", "55=C160"), "35=b|297=0")
    maker.ask(mass_quote("c", "55=C160").replace("M200002", "M300002"), "35=b|117=c|297=5")
    assert "ValidUntilTime" in maker.ask(mass_quote("c", "55=C160|62=20350101-00:00:00"), "297=5")[0][58]


def test_one_message_holds_two_hundred_two_sided_quotes(fix):
    quotes = [f"55=A-LONG-OPTION-SYMBOL-{n}|132=1000.25|133=1000.75|134=1000|135=1000" for n in range(200)]
    fix.logon("M2A").ask(mass_quote("a", *quotes), "35=b|297=0|295=200")
