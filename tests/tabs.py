"""A browser tab without a browser: a page's form, kept as it was shown and sent later."""

from lxml import html


class Tab:
    """Opens a page, and holds the form that has the field `having`."""

    def __init__(self, client, url, having="shown"):
        self.client, self.url, self.having = client, url, having
        self._hold(client.get(url))

    def _hold(self, response):
        forms = html.fromstring(response.content).forms
        self.form = next(form for form in forms if self.having in form.inputs)

    def send(self, **typed):
        """Post what the page holds, with these changes. None unticks a box."""
        data = {}
        for name, value in self.form.form_values():
            data.setdefault(name, []).append(value)
        data = {name: value for name, value in (data | typed).items() if value is not None}
        response = self.client.post(self.form.action or self.url, data)
        if response.status_code == 200:
            self._hold(response)
        return response
