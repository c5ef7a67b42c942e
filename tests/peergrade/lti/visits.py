"""A browser's part in a launch, played by Django's test client."""

from urllib.parse import parse_qsl, urlsplit

from django.test import Client
from django.urls import reverse

from peergrade.models import Enrolment
from tests.peergrade.lti.fake import DL, INSTRUCTOR, LEARNER


def url(route, *args):
    return reverse(f"peergrade_lti:{route}", args=[getattr(each, "pk", each) for each in args])


def query_of(address):
    return dict(parse_qsl(urlsplit(address).query))


def enrolment(sub, context="course-1"):
    return Enrolment.objects.get(lti_member__sub=sub, lti_member__context__lms_id=context)


class Visit(Client):
    def __init__(self, platform):
        super().__init__(enforce_csrf_checks=True, headers={"Sec-Fetch-Dest": "document"})
        self.platform = platform

    @property
    def is_signed_in(self):
        return "_auth_user_id" in self.session

    def answer(self, claims, key=None):
        """Begin a launch, and return the form that the platform would have the browser post."""
        login = {"iss": self.platform.issuer, "client_id": self.platform.client_id}
        asked = query_of(self.post(url("login"), login | {"login_hint": "hint"}).url)
        token = self.platform.sign({"nonce": asked["nonce"]} | claims, key)
        return {"state": asked["state"], "id_token": token}

    def send(self, form):
        """A post from another site has no cookies, and the redirect after it has."""
        response = Client(enforce_csrf_checks=True).post(url("launch"), form)
        return self.get(response.url) if response.status_code == 303 else response

    def launch(self, sub, roles=(LEARNER,), *, changed=None, **options):
        return self.send(self.answer(self.platform.claims(sub, roles, **options) | (changed or {})))

    def place(self, context="course-1", **choice):
        """Deep Linking as an instructor. Returns the item that the platform is given."""
        page = self.launch("teacher", [INSTRUCTOR], deep_link=True, context=context)
        page = self.post(url("choose"), {"ticket": page.context["ticket"]} | choice)
        answer = self.platform.read(page.context["answer"], self.platform.issuer)
        return answer[f"{DL}content_items"][0]

    def submit(self, address, **fields):
        self.get(address)
        return self.post(address, fields | {"csrfmiddlewaretoken": self.cookies["csrftoken"].value})
