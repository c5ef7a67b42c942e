"""Everything that administrators may read, search and filter, but not edit."""

from django.contrib import admin
from django.db.models import Model

from peergrade import models
from peergrade.admin.base import RecordAdmin


def _register(model: type[Model], columns: str, filters: str, search: str, joins: str = "") -> None:
    """Register a read-only admin. Each string is a list of fields, separated by spaces."""
    relations = [field.name for field in model._meta.fields if field.is_relation]
    shown = [name for name in columns.split() if name in relations]
    admin.site.register(
        model,
        RecordAdmin,
        list_display=columns.split(),
        list_filter=filters.split(),
        search_fields=search.split(),
        list_select_related=[*shown, *joins.split()],
    )


_register(
    models.Submission,
    columns="id homework team subset",
    filters="homework subset",
    search="authors__name authors__email team__name",
)
_register(
    models.Authorship,
    columns="enrolment submission homework",
    filters="homework",
    search="enrolment__name enrolment__email",
)
_register(
    models.Version,
    columns="__str__ submission handed_in_by handed_in_at late",
    filters="late submission__homework",
    search="^receipt handed_in_by__name",
)
_register(
    models.Attachment, columns="name size kind version", filters="kind", search="name ^sha256"
)
_register(
    models.PairScores, columns="reviewer homework", filters="homework", search="reviewer__name"
)
_register(
    models.Assignment,
    columns="homework method load subset_count kept seed published_at",
    filters="method homework__course",
    search="homework__title",
)
_register(
    models.Rating,
    columns="review criterion points",
    filters="criterion__homework",
    search="comment review__reviewer__name",
    joins="review__reviewer review__submission",
)
_register(
    models.Annotation,
    columns="__str__ review criterion",
    filters="review__homework",
    search="text review__reviewer__name",
    joins="review__reviewer review__submission",
)
_register(
    models.Rendering,
    columns="source extension wanted_at attempt",
    filters="extension",
    search="source",
)
_register(
    models.Draft,
    columns="review saved_at",
    filters="review__homework",
    search="review__reviewer__name",
    joins="review__reviewer review__submission",
)
_register(
    models.Grading,
    columns="homework version ready released_at",
    filters="ready homework__course",
    search="homework__title reason",
)
_register(
    models.GradingInput,
    columns="grading",
    filters="grading__homework",
    search="grading__homework__title",
    joins="grading__homework",
)
_register(
    models.AuditTrial,
    columns="grading subset change reviews moved",
    filters="change grading__homework",
    search="grading__homework__title",
    joins="grading__homework",
)
_register(
    models.Grade,
    columns="submission grading score letter points",
    filters="letter grading__homework",
    search="submission__authors__name submission__authors__email",
    joins="grading__homework",
)
_register(
    models.Override,
    columns="submission letter points made_by in_force",
    filters="in_force submission__homework",
    search="reason submission__authors__name",
)
_register(
    models.Flag,
    columns="kind raised_by submission answered_at",
    filters="kind submission__homework",
    search="text raised_by__name",
)
_register(
    models.Job,
    columns="kind homework state attempt failure created_at",
    filters="state kind",
    search="homework__title failure",
)
_register(
    models.Mail,
    columns="kind recipient sent_at attempts error",
    filters="kind sent_at",
    search="recipient__name recipient__email",
)
_register(
    models.LogEntry,
    columns="at course actor action subject detail",
    filters="action course",
    search="actor__name subject__name detail",
)
_register(
    models.AccessLink,
    columns="enrolment issued_by expires_at used_at",
    filters="used_at enrolment__course",
    search="enrolment__name",
)
_register(models.RateCounter, columns="key count expires_at", filters="expires_at", search="^key")
_register(models.Upload, columns="name kind course created_at", filters="kind", search="name")
# A curve's letters must fit together, so they are edited all at once, on its own page.
_register(models.Letter, columns="name quota points homework", filters="homework", search="name")
_register(
    models.FinalGrade,
    columns="enrolment grading letter points reviewing total",
    filters="grading__homework",
    search="enrolment__name enrolment__email",
    joins="grading__homework",
)
_register(
    models.Excusal,
    columns="enrolment homework",
    filters="homework",
    search="enrolment__name enrolment__email",
)
_register(
    models.Handout, columns="name size is_solution homework", filters="homework", search="name"
)
_register(
    models.Tally,
    columns="criterion grading section",
    filters="grading__homework",
    search="criterion__title",
    joins="grading__homework",
)
_register(models.Example, columns="title homework", filters="homework", search="title")
_register(
    models.Assessment,
    columns="enrolment example homework made_at",
    filters="homework",
    search="enrolment__name enrolment__email",
)
_register(
    models.Reaction,
    columns="review helpfulness rated_at",
    filters="review__homework",
    search="answer review__reviewer__name",
    joins="review__reviewer review__submission",
)
_register(
    models.SectionDates,
    columns="section homework due_at reviews_due_at",
    filters="homework",
    search="section__name homework__title",
)
_register(
    models.CutOff,
    columns="grading subset letter score",
    filters="grading__homework",
    search="grading__homework__title",
    joins="grading__homework",
)
_register(models.Heartbeat, columns="at", filters="at", search="")
_register(models.ExampleFile, columns="name size kind example", filters="kind", search="name")
