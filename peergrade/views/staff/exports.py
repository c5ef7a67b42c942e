"""Downloads of grades, reviews and the assignment."""

from collections.abc import Iterator

from django.http import Http404, HttpRequest, HttpResponseBase

from peergrade.formats.tables import CSV_TYPE, XLSX_TYPE, write_csv, write_xlsx
from peergrade.models import Action, Enrolment, Homework
from peergrade.views import scope
from peergrade.views.access import STAFF, homework_page
from peergrade.views.responses import download, page
from peergrade.workflow.grades import exports
from peergrade.workflow.runtime.log import record


@homework_page(STAFF)
def choose(request: HttpRequest, me: Enrolment, homework: Homework) -> HttpResponseBase:
    return page(request, "staff/export")


@homework_page(STAFF)
def table(
    request: HttpRequest, me: Enrolment, homework: Homework, name: str, extension: str
) -> HttpResponseBase:
    if name not in exports.TABLES:
        raise Http404
    rows = exports.TABLES[name](homework, scope.in_section(request, me))
    response = download_table(rows, homework.title, name, extension)
    record(Action.EXPORTED, homework, me, detail=f"{name}.{extension}")
    return response


def download_table(
    rows: Iterator[exports.Cells], owner: str, name: str, extension: str
) -> HttpResponseBase:
    """Send a header and rows as a CSV or XLSX file, named after what they belong to."""
    if extension not in ("csv", "xlsx"):
        raise Http404
    header = [str(title) for title in next(rows)]
    if extension == "csv":
        data, media_type = write_csv(header, rows), CSV_TYPE
    else:
        data, media_type = write_xlsx(header, rows, title=name), XLSX_TYPE
    return download(data, f"{owner} {name}.{extension}", media_type)
