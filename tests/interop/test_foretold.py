"""What the cache foretells about the operator's own network is what real routers then do."""
import pytest
from test_routes import GOOD_ROA, HARMS, ROUTES, SOUND, TOO_SHORT, open_site, prefixes

from harness.bgp_routers import BMP_PORT, NEIGHBOR_AS, Bird3Bgp, FrrBgp, GoBgpBgp, OpenBgpd8Bgp
from harness.folder import replace
from harness.real_routers import PORT

pytestmark = pytest.mark.side_by_side


def codes(site):
    return {problem["code"] for problem in site.ask("status")["problems"]}


def wait_until_rejected(site, table, routes):
    site.wait_until_router_holds(table)
    site.router.filter_again()
    site.wait(lambda: not routes & site.router.accepted(), "the router to reject them")
    assert set(ROUTES) - site.router.accepted() == routes


@pytest.mark.parametrize("kind", [FrrBgp, GoBgpBgp])
def test_tightened_roa_of_a_customer_is_foretold_then_watched_and_then_clears(kind):
    with open_site(kind) as site:
        role = f'neighbor = {{asn = {NEIGHBOR_AS}, role = "customer"}}'
        config = replace(site.scratch / "config.toml", role.encode())
        folder = site.start_cache(PORT, "--bmp", f"127.0.0.1:{BMP_PORT}", "--config", config)
        site.start_router()
        site.wait(lambda: site.ask("routes")["counts"]["routes"] == len(ROUTES), "the routes at the cache")
        (good,) = GOOD_ROA.vrps
        answer = site.ask("what-if", "--remove", f"{good.prefix}-{good.max_length} AS{good.asn}",
                          "--add", f"{good.prefix} AS{good.asn}")
        foretold = prefixes(answer["impact"]["invalidated"])
        assert foretold and "watched" not in codes(site)

        folder.publish(TOO_SHORT)
        site.wait(lambda: "watched" in codes(site), "the problem")
        wait_until_rejected(site, TOO_SHORT, foretold)
        assert site.ask("status")["watched_invalid"] == len(foretold)
        folder.publish(SOUND)
        site.wait(lambda: "watched" not in codes(site), "the end of the problem")


@pytest.mark.parametrize("kind", [Bird3Bgp, OpenBgpd8Bgp])
def test_routes_through_a_provider_that_our_aspa_lacks_are_rejected(kind):
    """We are AS65010. The router is far away, behind our providers AS65020 and AS65030."""
    with open_site(kind) as site:
        config = replace(site.scratch / "config.toml", b'neighbor = {asn = [65020, 65030], role = "provider"}')
        folder = site.start_cache(PORT, "--local-as", 65010, "--config", config)
        site.start_router()
        (missing,) = site.ask("what-if", "--aspa", "65010:65030")["own"][0]["missing"]

        incomplete, _ = HARMS["aspa"]
        folder.publish(incomplete)
        site.wait(lambda: "watched" in codes(site), "the problem")
        assert site.ask("aspa")["own"][0]["missing"] == [missing]
        through_it = {prefix for prefix, path in ROUTES.items() if path[-2:] == [missing, 65010]}
        assert len(through_it) == 2
        wait_until_rejected(site, incomplete, through_it)
