"""Django's sessions in the database, read with a compiled query since every page needs one."""

from datetime import datetime

from django.contrib.sessions.backends import db
from django.contrib.sessions.models import Session
from django.db.models import QuerySet
from django.utils import timezone

from peergrade.workflow.runtime.compiled import compiled, first


@compiled
def _unexpired(key: str | None, now: datetime) -> QuerySet[Session]:
    return Session.objects.filter(session_key=key, expire_date__gt=now)


# Sessions are signed with the class's name, so another name would sign everyone out.
class SessionStore(db.SessionStore):
    def _get_session_from_db(self) -> Session | None:
        if (session := first(_unexpired(self.session_key, timezone.now()))) is None:
            self._session_key = None
        return session
