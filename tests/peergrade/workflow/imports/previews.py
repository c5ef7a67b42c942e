"""Driving an import's pages."""

from django.core.files.uploadedfile import SimpleUploadedFile

from peergrade import api


class Preview:
    """An uploaded file's preview page, which posts its form back as a browser would."""

    def __init__(self, room, kind, data):
        self.client = room.client(room.instructor)
        where = room.homework if kind in ("pair_scores", "gradebook", "archive") else room.course
        fields = (
            {"text": data} if isinstance(data, str) else {"file": SimpleUploadedFile("f", data)}
        )
        self.url = room.post(room.instructor, f"import_{kind}", where, **fields)["Location"]
        self.page, self.fields = self.client.get(self.url), {}

    def choose(self, **fields):
        self.fields |= fields
        hidden = {"headings": self.page.context.get("headings", "")}
        if plan := self.page.context.get("plan"):
            hidden["seen"] = plan.digest
        elif digest := getattr(self.page.context.get("form"), "digest", None):
            hidden["seen"] = digest
        self.page = self.client.post(self.url, hidden | self.fields)
        return self

    def confirm(self, **fields):
        page = self.choose(confirm="", **fields).page
        del self.fields["confirm"]
        return page


def total_of(room, student):
    """What a gradebook gets: the grade for the work, with any credit for reviewing."""
    return next(r.total for r in api.released_grades(room.homework) if r.enrolment == student)
