"""What the viewer shows of a file. Rows with no bundle yet are the renderer's queue."""

from django.db import models
from django.utils import timezone

from peergrade.models.storage import file_storage, unguessable_name


class Rendering(models.Model):
    """Kept once it is made, since comments point into it. Only a failure is made again."""

    # The stored name of a reviewer's copy, which every version that keeps the file shares.
    source = models.CharField(max_length=100, unique=True)
    extension = models.CharField(max_length=20, blank=True)
    bundle = models.FileField(storage=file_storage, upload_to=unguessable_name, blank=True)
    # Each part's path, kind and notes.
    outline = models.JSONField(default=list)
    # The latest goes first, so that whoever is looking does not wait behind earlier work.
    # Null once it is made.
    wanted_at = models.DateTimeField(null=True, default=timezone.now, db_index=True)
    attempt = models.PositiveSmallIntegerField(default=0)
    claimed_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return self.source

    @property
    def is_made(self) -> bool:
        return self.wanted_at is None
