"""A file that comes with a homework's instructions."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from peergrade.models.homework import Homework
from peergrade.models.storage import file_storage, unguessable_name


class Handout(models.Model):
    """A problem sheet or a solution. Copies of a homework share its stored files."""

    homework = models.ForeignKey(Homework, models.CASCADE, related_name="handouts")
    name = models.CharField(_("name"), max_length=255)
    size = models.PositiveBigIntegerField(_("size"))
    file = models.FileField(storage=file_storage, upload_to=unguessable_name)
    # A student gets it only while they cannot hand in.
    is_solution = models.BooleanField(_("solution"), default=False)

    class Meta:
        verbose_name = _("file with the instructions")
        verbose_name_plural = _("files with the instructions")
        ordering = ["is_solution", "pk"]

    def __str__(self) -> str:
        return self.name
