"""What the app does when the host's accounts change or sign in."""

from django.conf import settings
from django.contrib.auth.signals import user_logged_in
from django.db.models.signals import post_save

from peergrade.views import sessions
from peergrade.workflow.roster import passwords

post_save.connect(passwords.user_saved, sender=settings.AUTH_USER_MODEL)
user_logged_in.connect(sessions.forget_link)
