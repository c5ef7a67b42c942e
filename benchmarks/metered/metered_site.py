"""The standalone site's settings, plus a bare view and a header that counts each page's queries."""

from collections.abc import Callable
from typing import Any

from django.db import connection
from django.http import HttpRequest, HttpResponse

from peergrade.site import settings
from peergrade.site.settings import *  # noqa: F403

MIDDLEWARE = [f"{__name__}.count_queries", *settings.MIDDLEWARE]
ROOT_URLCONF = "metered_urls"

Handler = Callable[[HttpRequest], HttpResponse]


def count_queries(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        queries = []

        def note(execute: Callable[..., Any], sql: str, *rest: Any) -> Any:
            queries.append(sql)
            return execute(sql, *rest)

        with connection.execute_wrapper(note):
            response = get_response(request)
        response["Queries"] = len(queries)
        return response

    return middleware
