"""A visitor who fills in the forms that the pages really send."""

from html.parser import HTMLParser

from fastapi.testclient import TestClient

from tests.service.reports.cases import Parsed

NOVEMBER = {
    "procedure": "omp-13-interim-v3",
    "sardine_biomass_t": "851 554",
    "anchovy_biomass_t": "5\u00a0153\u00a0479 t",
    "previous.sardine_tac_t": "90000",
    "previous.anchovy_tac_t": "450 000",
}
MAY = {
    "sardine_recruits_billions": "5,05",
    "anchovy_recruits_billions": "420,87",
    "survey_start": "18 Mei 2014",
    "anchovy_recruit_catch_billions": "6,159",
    "anchovy_adult_catch_billions": "1,765",
    "survey_ratio": "3,1%",
    "commercial_ratio": "0,0399",
}


class _Boxes(HTMLParser):
    """What a browser would send from a page's forms, and the error beside each box."""

    def __init__(self, html):
        super().__init__()
        self.values, self.errors, self._name, self._into = {}, {}, None, None
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if tag in ("input", "select", "textarea") and "name" in given:
            self._name = given["name"]
            self.values[self._name] = "on" if "checked" in given else given.get("value", "")
        if tag == "option" and "selected" in given:
            self.values[self._name] = given.get("value")
        if tag == "textarea" or given.get("class") == "error":
            self._into = self.values if tag == "textarea" else self.errors

    def handle_data(self, data):
        if self._into is not None:
            self._into[self._name] = self._into.get(self._name, "") + data

    def handle_endtag(self, tag):
        if tag in ("textarea", "p"):
            self._into = None


class Visitor:
    def __init__(self, app, token=None):
        self.client = TestClient(app, headers={"Accept": "text/html"})
        if token:
            self.open("/sign-in").send(token=token)

    def open(self, path, status=200):
        return self._shown(self.client.get(path), status)

    def send(self, typed=(), status=200, to=None, files=None, **more):
        """Posts the page's boxes as they stand, with these typed over them."""
        data = {**self.boxes, **dict(typed), **more}
        return self._shown(self.client.post(to or self.path, data=data, files=files), status)

    def save_survey(self, path, typed):
        return self.open(path).send(typed, action="preview").send(action="save")

    def _shown(self, response, status):
        self.response, self.path = response, response.url.path
        if response.headers["content-type"].startswith("text/html"):
            self.page, boxes = Parsed(response.text), _Boxes(response.text)
            self.text, self.boxes, self.errors = self.page.text, boxes.values, boxes.errors
        assert response.status_code == status, self.text
        return self
