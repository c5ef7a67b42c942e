"""Answering clearly when the disk is full.

A large upload is put in a temporary file before any page sees it, and that disk can fill.
"""

import errno
import logging

from django.http import HttpRequest, HttpResponse
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext as _

from peergrade.views.responses import message

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)

logger = logging.getLogger(__name__)


class FullDiskMiddleware(MiddlewareMixin):
    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if not (isinstance(error, OSError) and error.errno in NO_ROOM):
            return None
        logger.error("The disk is full", exc_info=error)
        # A browser that is still sending shows a broken connection in place of the answer.
        while request.read(2**16):
            pass
        text = _(
            "The server has no room for your files. Go back and try again soon, and tell your "
            "instructor or administrator if it lasts."
        )
        return message(request, _("Nothing was saved"), text, 507).render()
