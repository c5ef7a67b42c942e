"""What the app does when the host's accounts change or sign in, or a row with a file goes."""

from django.conf import settings
from django.contrib.auth.signals import user_logged_in
from django.db.models.signals import post_delete, post_save

from peergrade.models import ExampleFile, Handout
from peergrade.views import sessions
from peergrade.workflow.handing_in import examples, handouts
from peergrade.workflow.roster import passwords

post_save.connect(passwords.user_saved, sender=settings.AUTH_USER_MODEL)
user_logged_in.connect(sessions.forget_link)
post_delete.connect(handouts.row_deleted, sender=Handout)
post_delete.connect(examples.file_deleted, sender=ExampleFile)
