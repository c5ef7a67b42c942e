"""The course's audit log: who did what, and when."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from peergrade.models.course import Course, Enrolment
from peergrade.models.homework import Homework


class Action(models.TextChoices):
    COURSE_SAVED = "course_saved", _("Saved the course")
    JOIN_LINK = "join_link", _("Changed the join link")
    JOINED = "joined", _("Joined")
    INVITED = "invited", _("Sent invitations")
    LINK_ISSUED = "link_issued", _("Issued sign-in links")
    LINK_USED = "link_used", _("Signed in by a link")
    PASSWORD_SET = "password_set", _("Set a password through a sign-in link")
    CONFIRMED = "confirmed", _("Confirmed who someone is")
    PERSON_SAVED = "person_saved", _("Added or changed a person")
    DROPPED = "dropped", _("Dropped a person")
    ERASED = "erased", _("Erased a person's data")
    CONFLICT_ADDED = "conflict_added", _("Recorded a conflict of interest")
    CONFLICT_REMOVED = "conflict_removed", _("Removed a conflict of interest")
    EXPERTISE_SAVED = "expertise_saved", _("Changed expertise")
    IMPORTED = "imported", _("Imported a file")
    EXPORTED = "exported", _("Exported a file")
    HOMEWORK_SAVED = "homework_saved", _("Saved the homework")
    HOMEWORK_DELETED = "homework_deleted", _("Deleted a homework")
    RUBRIC_SAVED = "rubric_saved", _("Saved the rubric")
    PHASE = "phase", _("Moved the homework on")
    EXTENDED = "extended", _("Changed an extension")
    HANDED_IN = "handed_in", _("Handed in")
    DECLARED_FINAL = "declared_final", _("Declared their work final")
    REVIEWED = "reviewed", _("Finished a review")
    REPLACED = "replaced", _("Asked for missing reviews to be replaced")
    TOPPED_UP = "topped_up", _("Found replacement reviewers")
    REVIEW_ADDED = "review_added", _("Added a reviewer")
    REVIEW_WITHDRAWN = "review_withdrawn", _("Took back a review")
    REVIEW_HIDDEN = "review_hidden", _("Hid a review's comments")
    REOPENED = "reopened", _("Reopened a review")
    GRADED = "graded", _("Started grading")
    OVERRIDDEN = "overridden", _("Set a grade")
    OVERRIDE_LIFTED = "override_lifted", _("Went back to the computed grade")
    RELEASED = "released", _("Released grades")
    TAKEN_BACK = "taken_back", _("Took back the release")
    DISCARDED = "discarded", _("Discarded a correction")
    LATENESS = "lateness", _("Waived or restored a deduction for lateness")
    EXCUSED = "excused", _("Changed who is excused")
    ARCHIVED = "archived", _("Archived the course, or reopened it")
    FILES_SAVED = "files_saved", _("Changed the homework's files")
    EXAMPLE_SAVED = "example_saved", _("Changed a practice example")
    SET_ASIDE = "set_aside", _("Set a reviewer aside")
    TRUSTED = "trusted", _("Let a reviewer's reviews count")
    SPOT_CHECKS = "spot_checks", _("Drew spot checks")
    FLAGGED = "flagged", _("Raised a flag")
    ANSWERED = "answered", _("Answered a flag")


class LogEntry(models.Model):
    """One action in a course's log.

    People are named by foreign key and never in `detail`, so that erasing one reaches the log.
    """

    course = models.ForeignKey(Course, models.CASCADE, related_name="log")
    homework = models.ForeignKey(Homework, models.SET_NULL, null=True, related_name="+")
    # Empty for the clock, the host platform and administrators.
    actor = models.ForeignKey(Enrolment, models.SET_NULL, null=True, related_name="+")
    action = models.CharField(_("action"), max_length=20, choices=Action)
    subject = models.ForeignKey(Enrolment, models.SET_NULL, null=True, related_name="+")
    detail = models.TextField(_("detail"), blank=True)
    at = models.DateTimeField(auto_now_add=True)

    class Meta:
        verbose_name = _("log entry")
        verbose_name_plural = _("log entries")

    def __str__(self) -> str:
        return self.get_action_display()
