"""Single sign-on in Chromium. The service is at localhost and the provider at 127.0.0.1, so they are two sites."""

import time

from tests.service.pages.browsing import FAULTS, browser_page
from tests.service.tokens.provider import SECRET, new_key


def test_signing_in_and_each_way_that_it_fails(provider, site, processes):
    settings = {f"OMP_{name.upper()}": value for name, value in provider.settings.items()}
    server = processes.serve("--no-worker", database_url=site.url, OMP_LOG_LEVEL="DEBUG", **settings)
    address = server.address.replace("127.0.0.1", "localhost")

    def sign_in():
        page.context.clear_cookies()
        page.goto(f"{address}/series")
        page.get_by_role("link", name="Use single sign-on").click()
        with page.expect_navigation() as arrival:
            page.get_by_role("link", name="Continue").click()
        assert page.evaluate(FAULTS) == []
        return arrival.value.status

    def refused(said, status=401):
        assert sign_in() == status
        assert said in page.get_by_role("alert").inner_text()
        page.goto(f"{address}/series")
        assert "/sign-in?" in page.url

    with browser_page() as page:
        provider.key = provider.published = retired = new_key("first", "RSA")
        assert (sign_in(), page.url) == (200, f"{address}/series")
        assert page.locator(".who span").inner_text() == "Zoë Smit (sign-in 4)"
        assert [cookie["name"] for cookie in page.context.cookies()] == ["omp_session"]
        assert [each for each in page.complaints if "404" not in each] == []  # The provider has no icon.

        provider.answer = {"state": "another"}
        refused("wrong state")
        provider.answer = {}
        for claims, said in [
            ({"nonce": "another"}, "wrong nonce"),
            ({"aud": "another"}, "wrong audience"),
            ({"iss": f"{provider.issuer}/another"}, "wrong issuer"),
            ({"exp": int(time.time()) - 90}, "has expired"),
        ]:
            provider.claims = claims
            refused(said)
        provider.claims = {"groups": ["canteen"]}
        refused("gives you a role", 403)
        provider.claims = {}

        provider.key = provider.published = new_key("second", "RSA")
        assert (sign_in(), page.url) == (200, f"{address}/series")
        provider.key = retired
        refused("not signed by any key")

        provider.stop()
        page.get_by_role("link", name="Use single sign-on").click()
        assert "cannot be reached" in page.get_by_role("alert").inner_text()
        page.get_by_label("Token").fill(site.tokens["reviewer"])
        with page.expect_navigation():
            page.keyboard.press("Enter")
        assert page.url == f"{address}/series"

    log = server.log.read_text()
    assert "wrong audience" in log
    assert [each for each in (SECRET, *provider.issued) if each in log] == []
