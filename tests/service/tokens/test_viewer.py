"""A viewer on the pages. `test_tokens.py` has the API's routes."""

import html
import re
from itertools import product

from service.pages.site import ROUTERS
from service.record.schema import full_metadata
from tests.service.pages.test_every_page import PARAMETER, full_record, page_addresses
from tests.service.pages.visitors import Visitor
from tests.service.support import new_token

STORES_NOTHING = re.compile(r"/sign-(in|out)|.*/what-if(/.*)?|/replay(/.*)?")


def rows(api):
    with api.database.read() as connection:
        return {name: connection.execute(table.select()).all() for name, table in full_metadata().tables.items()}


def test_a_viewer_can_post_nothing_and_is_offered_nothing_that_is_refused(sqlite_api):
    examples = full_record(sqlite_api)
    examples["jobs", "id"].append(sqlite_api.submit()["id"])
    viewer = Visitor(sqlite_api.app, new_token(sqlite_api.database, "Auditor", "viewer"))
    key, before = viewer.boxes["form_key"], rows(sqlite_api)

    posts = [route.path for router in ROUTERS for route in router.routes if "POST" in route.methods]
    writes = [path for path in posts if not STORES_NOTHING.fullmatch(path)]
    assert "/recommendations/{id}/withdrawal" in writes
    for path in writes:
        names = PARAMETER.findall(path)
        for each in product(*(examples.get((path.split("/")[1], name)) or examples[name] for name in names)):
            address = path.format(**dict(zip(names, each, strict=True)))
            refusal = viewer.client.post(address, data={"form_key": key, "reason": "A reason"})
            assert (refusal.status_code, "This needs the" in refusal.text) == (403, True), address

    offered, refused = {}, set()
    for address in (address for _, addresses in page_addresses(examples) for address in addresses):
        shown = viewer.client.get(address, follow_redirects=False)
        if shown.status_code == 403:
            refused.add(address)
        offered |= dict.fromkeys(map(html.unescape, re.findall(r'href="(/[^"?#]*)', shown.text)), address)
        for form in re.findall(r'<form[^>]*method="post".*?</form>', shown.text, re.DOTALL):
            action = re.match(r'<form[^>]*action="([^"#?]*)', form)
            assert "<button" not in form or STORES_NOTHING.fullmatch(action[1] if action else address), (address, form)
    assert "/series/upload" in refused
    assert "/seasons/2007" in offered
    assert {link: where for link, where in offered.items() if link in refused} == {}
    assert rows(sqlite_api) == before
