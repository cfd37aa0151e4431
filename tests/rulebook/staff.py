"""Using the console's forms without a browser: what a page holds is sent back, with some values changed."""

from html.parser import HTMLParser

from django.urls import reverse

from tests.support.people import client_for, make_staff


def page_of(model, page, *args):
    return reverse(f"admin:rulebook_{model}_{page}", args=args)


class FormValues(HTMLParser):
    """What a browser would send from the page's forms, untouched."""

    def __init__(self, html):
        super().__init__()
        self.values, self._open, self._inert = {}, None, False
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        attrs = dict(attributes)
        self._inert = self._inert or tag == "template"
        if self._inert:
            return
        if tag == "option" and self._open and ("selected" in attrs or self._open[-1] is None):
            self._open[-1] = attrs["value"]
        elif "name" not in attrs:
            return
        elif tag in ("select", "textarea"):
            self._open = self.values.setdefault(attrs["name"], [])
            self._open.append(None if tag == "select" else "")
        elif tag == "input" and attrs["type"] not in ("checkbox", "radio"):
            self.values.setdefault(attrs["name"], []).append(attrs.get("value", ""))
        elif tag == "input" and "checked" in attrs:
            self.values.setdefault(attrs["name"], []).append(attrs.get("value", "on"))

    def handle_data(self, data):
        if self._open and self.lasttag == "textarea":
            self._open[-1] += data

    def handle_endtag(self, tag):
        self._inert = self._inert and tag != "template"
        if tag in ("select", "textarea") and self._open:
            self._open[-1], self._open = self._open[-1] or "", None


def values_on(response):
    assert response.status_code == 200
    return FormValues(response.text).values


class Staff:
    def __init__(self, *groups, email=None):
        self.user = make_staff(*groups, email=email)
        self.client = client_for(self.user)

    def get(self, url):
        return self.client.get(url, follow=True)

    def review(self, url, **changes):
        """Fill in the form and press its button. False unticks a box."""
        values = values_on(self.get(url)) | changes
        return self.client.post(url, {name: value for name, value in values.items() if value is not False})

    def confirm(self, url, review, **fields):
        assert "_confirm" in review.text, errors_on(review)
        return self.client.post(url, values_on(review) | {"_confirm": "", "reason": "As agreed."} | fields)

    def change(self, url, effective_at="", **changes):
        done = self.confirm(url, self.review(url, **changes), effective_at=effective_at)
        assert done.status_code == 302, errors_on(done)


def errors_on(response):
    form = response.context["adminform"].form if "adminform" in response.context else response.context["form"]
    return {name: " ".join(errors) for name, errors in form.errors.items()}
