"""A learning platform on loopback, as strict as the strictest real one, with habits to turn on."""

import json
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from html import escape
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

import jwt
from cryptography.hazmat.primitives.asymmetric import rsa
from jwt.algorithms import RSAAlgorithm

LTI = "https://purl.imsglobal.org/spec/lti/claim/"
DL = "https://purl.imsglobal.org/spec/lti-dl/claim/"
AGS = "https://purl.imsglobal.org/spec/lti-ags/"
NRPS = "https://purl.imsglobal.org/spec/lti-nrps/"
GS = "https://purl.imsglobal.org/spec/lti-gs/"
CANVAS = "https://canvas.instructure.com/lti/"
ROLE = "http://purl.imsglobal.org/vocab/lis/v2/membership"
LEARNER, INSTRUCTOR = f"{ROLE}#Learner", f"{ROLE}#Instructor"
ASSISTANT = f"{ROLE}/Instructor#TeachingAssistant"
TEST_USER = "http://purl.imsglobal.org/vocab/lti/system/person#TestUser"
TOOL = "https://purl.imsglobal.org/spec/lti-tool-configuration"


@cache
def rsa_key(name):
    return rsa.generate_private_key(65537, 2048)


@dataclass
class Call:
    method: str
    path: str
    query: dict
    headers: dict
    body: str

    @property
    def form(self):
        return dict(parse_qsl(self.body))


class Handler(BaseHTTPRequestHandler):
    def serve(self):
        url = urlsplit(self.path)
        body = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        call = Call(self.command, url.path, dict(parse_qsl(url.query)), self.headers, body)
        status, content, headers = (*self.server.answer(call), {})[:3]
        is_text = isinstance(content, str)
        self.send_response(status)
        kind = {"Content-Type": "text/plain" if is_text else "application/json"}
        for name, value in (kind | headers).items():
            self.send_header(name, value)
        # The tool may have stopped waiting.
        with suppress(ConnectionError):
            self.end_headers()
            self.wfile.write((content if is_text else json.dumps(content)).encode())

    do_GET = do_POST = serve

    def log_message(self, *args):
        pass


class Server(ThreadingHTTPServer):
    """Gives `answer(call)`: a status, text or JSON, and perhaps headers."""

    def __init__(self, answer):
        super().__init__(("127.0.0.1", 0), Handler)
        self.answer, self.url = answer, f"http://127.0.0.1:{self.server_port}"
        threading.Thread(target=self.serve_forever, args=[0.005], daemon=True).start()

    def __exit__(self, *error):
        self.shutdown()
        self.server_close()


def html(body):
    return 200, f"<!DOCTYPE html><title>LMS</title>{body}", {"Content-Type": "text/html"}


class Platform:
    def __init__(self):
        self.server = Server(self.answer)
        self.url = self.issuer = self.server.url
        self.client_id, self.kid, self.audience = "client-1", "first", f"{self.url}/token"
        self.calls, self.tokens, self.tool_keys = [], {}, {"keys": []}
        # Answers to give in place of the real ones, by the last word of the path.
        self.next_answers, self.always = {}, {}
        self.members, self.page_size, self.next_link = [], 100, '<{}>; rel="next"'
        self.columns, self.gradebook, self.placed = [], {}, []
        # "canvas" and "moodle" turn on those platforms' habits.
        self.product, self.is_published = "", True
        # `sections` and `group_ids` are by person. With `groups`, it has the groups service.
        self.sections, self.group_ids, self.groups, self.group_sets = {}, {}, [], []
        self.configuration, self.registered = self.default_configuration(), {}

    def calls_to(self, word):
        return [call for call in self.calls if call.path.endswith(f"/{word}")]

    def answer(self, call):
        self.calls.append(call)
        word = call.path.rsplit("/", 1)[-1]
        waiting = self.next_answers.get(word)
        instead = waiting.pop(0) if waiting else self.always.get(word)
        instead = instead(call) if callable(instead) else instead
        if instead:
            return instead
        scope = {
            "members": f"{NRPS}scope/contextmembership.readonly",
            "columns": f"{AGS}scope/lineitem",
            "scores": f"{AGS}scope/score",
            "groups": f"{GS}scope/contextgroup.readonly",
            "sets": f"{GS}scope/contextgroup.readonly",
        }.get(word)
        if scope and scope not in self.tokens.get(call.headers["Authorization"], ()):
            return 401, "Unknown token"
        return getattr(self, f"serve_{word}", lambda call: (404, "Not found"))(call)

    # Launches

    def claims(self, sub, roles=(LEARNER,), *, context="course-1", link="link-1", **options):
        grades = {
            "scope": [f"{AGS}scope/lineitem", f"{AGS}scope/score"],
            "lineitems": f"{self.url}/columns",
        }
        if column := options.get("column"):
            grades["lineitem"] = self.column_url(column)
        claims = {
            "iss": self.issuer,
            "aud": self.client_id,
            "sub": sub,
            "iat": int(time.time()),
            "exp": int(time.time()) + 300,
            "name": f"{sub.title()} Generated",
            "email": f"{sub}@example.edu",
            f"{LTI}version": "1.3.0",
            f"{LTI}message_type": "LtiResourceLinkRequest",
            f"{LTI}deployment_id": "deployment-1",
            f"{LTI}roles": list(roles),
            f"{LTI}context": {"id": context, "title": f"Generated {context}"},
            f"{LTI}resource_link": {"id": link, "title": "Generated link"},
            f"{LTI}custom": self.custom(sub) | options.get("custom", {}),
            f"{LTI}tool_platform": {"product_family_code": self.product},
            f"{AGS}claim/endpoint": grades,
        }
        if self.members:
            roster = {"context_memberships_url": f"{self.url}/members?course={context}"}
            claims[f"{NRPS}claim/namesroleservice"] = roster
        if self.groups:
            claims[f"{GS}claim/groupsservice"] = {
                "context_groups_url": f"{self.url}/groups",
                "context_group_sets_url": f"{self.url}/sets",
            }
        if options.get("deep_link"):
            del claims[f"{LTI}resource_link"]
            claims[f"{LTI}message_type"] = "LtiDeepLinkingRequest"
            claims[f"{DL}deep_linking_settings"] = {
                "deep_link_return_url": f"{self.url}/placed",
                "accept_types": ["ltiResourceLink"],
                "accept_presentation_document_targets": ["iframe", "window"],
                "data": "opaque",
            }
        return claims

    def custom(self, sub):
        """The registration's parameters. A platform leaves a variable that it does not know."""
        variable = "$com.instructure.User.sectionNames"
        known = (
            {variable: json.dumps(self.sections.get(sub, []))} if self.product == "canvas" else {}
        )
        asked = self.registered.get(TOOL, {}).get("custom_parameters", {})
        return {name: known.get(value, value) for name, value in asked.items()}

    def sign(self, claims, key=None):
        given = {name: value for name, value in claims.items() if value is not None}
        return jwt.encode(given, key or rsa_key(self.kid), "RS256", {"kid": self.kid})

    def read(self, token, audience):
        """What the tool signed, checked against the keys that it has published."""
        key = jwt.PyJWKSet.from_dict(self.tool_keys)[jwt.get_unverified_header(token)["kid"]]
        return jwt.decode(token, key, ["RS256"], audience=audience)

    def serve_keys(self, call):
        key = RSAAlgorithm.to_jwk(rsa_key(self.kid).public_key(), as_dict=True)
        return 200, {"keys": [key | {"kid": self.kid}]}

    def serve_course(self, call):
        """A course's page, whose link opens in a frame unless it was placed with a window."""
        source = escape(call.query["frame"])
        if window := json.loads(call.query.get("item", "{}")).get("window"):
            return html(f'<a href="{source}" target="{window["targetName"]}">Generated link</a>')
        return html(f'<iframe title="Tool" width="700" height="500" src="{source}"></iframe>')

    def serve_auth(self, call):
        claims = self.claims(call.query["login_hint"], **json.loads(call.query["lti_message_hint"]))
        token = self.sign(claims | {"nonce": call.query["nonce"]})
        return html(
            f'<form method="post" action="{call.query["redirect_uri"]}">'
            f'<input name="state" value="{call.query["state"]}">'
            f'<input name="id_token" value="{token}"></form>'
            "<script>document.forms[0].submit()</script>"
        )

    def serve_placed(self, call):
        self.placed.append(self.read(call.form["JWT"], self.issuer))
        return html("<p>Placed.</p>")

    # Services

    def serve_token(self, call):
        try:
            client = self.read(call.form["client_assertion"], self.audience)["sub"]
        except (jwt.PyJWTError, KeyError):
            return 400, {"error": "invalid_client"}
        token = f"{client}-{len(self.calls)}"
        self.tokens[f"Bearer {token}"] = call.form["scope"].split()
        return 200, {"access_token": token, "expires_in": 3600}

    def enrol(self, *subs, roles=(LEARNER,), **fields):
        for sub in subs:
            self.unenrol(sub)
            named = {"name": f"{sub.title()} Generated", "email": f"{sub}@example.edu"}
            self.members.append({"user_id": sub, "roles": list(roles)} | named | fields)

    def unenrol(self, sub):
        self.members = [member for member in self.members if member["user_id"] != sub]

    def serve_members(self, call):
        start = int(call.query.get("start", 0))
        end = start + self.page_size
        members = [self.described(member, call.query) for member in self.members[start:end]]
        page = {"context": {"id": call.query["course"]}, "members": members}
        following = f"{self.url}/members?{urlencode(call.query | {'start': end})}"
        more = {"Link": self.next_link.format(following)} if end < len(self.members) else {}
        return 200, page, more

    def described(self, member, query):
        """A member with what must be asked for: their groups, and a launch's claims in Canvas."""
        if self.groups and query.get("groups") == "true":
            ids = self.group_ids.get(member["user_id"], [])
            member = member | {"group_enrollments": [{"group_id": each} for each in ids]}
        if self.product == "canvas" and query.get("rlid") == query["course"]:
            member = member | {"message": [{f"{LTI}custom": self.custom(member["user_id"])}]}
        return member

    def enrol_in_moodle(self, sub, role):
        """Enrol with one of Moodle's roles, and return the roles of this person's launches."""
        self.enrol(sub, roles=["Instructor" if role == "editingteacher" else "Learner"])
        return [LEARNER if role == "student" else INSTRUCTOR]

    def serve_groups(self, call):
        return 200, {"groups": self.groups}

    def serve_sets(self, call):
        return 200, {"sets": self.group_sets}

    def column_url(self, name):
        # As in Moodle, the address has a query.
        return f"{self.url}/columns/{name}?type_id=1"

    def serve_columns(self, call):
        if call.method == "GET":
            return 200, self.columns
        column = json.loads(call.body)
        name = "reviewing" if "reviewing" in column["label"] else "added"
        self.columns.append(column | {"id": self.column_url(name)})
        return 201, self.columns[-1]

    def serve_scores(self, call):
        assert call.query == {"type_id": "1"}
        if not self.is_published:
            said = "cannot be changed at this time: This assignment is still unpublished"
            return 422, {"errors": [{"field": "grade", "message": said}]}
        score, column = (
            json.loads(call.body),
            self.gradebook.setdefault(call.path.split("/")[2], {}),
        )
        earlier = column.get(score["userId"])
        if earlier and _whole_seconds(earlier) >= _whole_seconds(score):
            return 409, "Refusing a score with an earlier timestamp"
        column[score["userId"]] = score
        return 200, ""

    def points(self, column="essay"):
        """The grades that a column shows. A score with no points clears one."""
        scores = self.gradebook.get(column, {})
        return {sub: score["scoreGiven"] for sub, score in scores.items() if "scoreGiven" in score}

    # Dynamic Registration

    def default_configuration(self):
        return {
            "issuer": self.issuer,
            "authorization_endpoint": f"{self.url}/auth",
            "token_endpoint": f"{self.url}/token",
            "jwks_uri": f"{self.url}/keys",
            "registration_endpoint": f"{self.url}/register",
            "https://purl.imsglobal.org/spec/lti-platform-configuration": {
                "messages_supported": ["LtiResourceLinkRequest", "LtiDeepLinkingRequest"]
            },
        }

    def serve_configuration(self, call):
        return 200, self.configuration

    def serve_register(self, call):
        asked = json.loads(call.body)
        if self.product == "canvas" and GS in asked["scope"]:
            return 422, {"errors": {"scopes": ["Invalid scopes"]}}
        self.registered = asked
        return 200, {"client_id": self.client_id, TOOL: {"deployment_id": "deployment-1"}}


def _whole_seconds(score):
    return int(datetime.fromisoformat(score["timestamp"]).timestamp())
