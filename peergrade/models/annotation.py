"""A reviewer's comment on one place in the work."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from peergrade.models.review import Review
from peergrade.models.rubric import Criterion
from peergrade.models.submission import Version


class Annotation(models.Model):
    """Part of a sent review. Until the review is sent, it is part of the draft."""

    review = models.ForeignKey(Review, models.CASCADE, related_name="annotations")
    # The one that the reviewer was reading. The author may have replaced it since.
    version = models.ForeignKey(Version, models.CASCADE, related_name="annotations")
    criterion = models.ForeignKey(Criterion, models.SET_NULL, null=True, related_name="+")
    anchor = models.JSONField()  # As formats/rendering/anchors.py describes.
    path = models.TextField(blank=True)  # Of the file inside a zip.
    quote = models.TextField(_("quotation"), blank=True)
    text = models.TextField(_("comment"))

    class Meta:
        verbose_name = _("comment in place")
        verbose_name_plural = _("comments in place")
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.text[:50]
