"""Whose work a submission is, as teams change.

Until a submission has a subset, its authors are its team's members. From then on they stay: an
author who moved to another subset could have reviewed inside it.
"""

from collections import defaultdict

from django.db.models import F, QuerySet, Subquery

from peergrade.models import Authorship, Enrolment, Homework, Submission
from peergrade.workflow.runtime.compiled import compiled, first

# For each submission with no subset, the team that each of its writers is in now. Its writers are
# those who were its authors when it was last handed in.
Writers = dict[int, dict[int, int | None]]


def submission_of(homework: Homework, student: Enrolment) -> Submission | None:
    return first(_work_of(homework.pk, student.pk))


@compiled
def _work_of(homework: int, student: int) -> QuerySet[Submission]:
    theirs = Authorship.objects.filter(homework=homework, enrolment=student)
    return Submission.objects.filter(pk=Subquery(theirs.values("submission"))).select_related(
        "current"
    )


def start_submission(homework: Homework, student: Enrolment) -> Submission:
    """Make a student who has no work yet an author of their team's submission, or of a new one."""
    team = student.team if homework.in_teams else None
    if team is None or homework.reviews.filter(reviewer=student).exists():
        submission, authors = Submission.objects.create(homework=homework), [student.pk]
    else:
        submission, _created = homework.submissions.get_or_create(team=team)
        authors = [pk for pk, _team in _free_members(homework, team=team.pk)]
    Authorship.objects.bulk_create(
        Authorship(homework=homework, submission=submission, enrolment_id=author)
        for author in authors
    )
    return submission


def _free_members(homework: Homework, **where: object) -> list[tuple[int, int]]:
    """List (id, team) of the students who can become authors: they have no work and review none."""
    students = homework.course.enrolments.students().filter(**where)
    free = students.exclude(pk__in=homework.authorships.values("enrolment"))
    free = free.exclude(pk__in=homework.reviews.values("reviewer"))
    return list(free.values_list("pk", "team"))


def follow_teams(homework: Homework) -> None:
    """Bring authors up to date with the teams. The caller holds the homework's lock."""
    if not homework.in_teams or homework.has_been_released:
        return
    writers = _writers(homework)
    _move_work(homework, writers)
    _remove_former_authors(homework, writers)
    work_of_team = dict(homework.submissions.exclude(team=None).values_list("team", "pk"))
    teamless = homework.submissions.filter(team=None, subset=None).order_by("pk")
    solo_work_of = dict(teamless.values_list("writers", "pk"))
    Authorship.objects.bulk_create(
        Authorship(homework=homework, submission_id=work, enrolment_id=member)
        for member, team in _free_members(homework)
        if (work := work_of_team.get(team) if team else solo_work_of.get(member))
    )


def _writers(homework: Homework) -> Writers:
    """Find the current team of each writer of each submission that has no subset.

    Work whose authors have all been dropped is left out, so it stays as it is until they return.
    """
    without_subset = homework.submissions.filter(subset=None)
    waiting = without_subset.exclude(authors=None).exclude(pk__in=without_subset.active())
    found = without_subset.exclude(pk__in=waiting).filter(
        writers__in=homework.course.enrolments.students()
    )
    writers: Writers = defaultdict(dict)
    for work, writer, team in found.values_list("pk", "writers", "writers__team"):
        writers[work][writer] = team
    return dict(writers)


def _move_work(homework: Homework, writers: Writers) -> None:
    """Move work whose writers have all left its team to their new team, if they share one.

    It never takes a team from other work. Since it follows only its writers, undoing a change of
    teams undoes the move.
    """
    team_of: dict[int, int | None] = dict(homework.submissions.values_list("pk", "team"))
    displaced = [
        work
        for work in sorted(writers)
        if team_of[work] is None or team_of[work] not in writers[work].values()
    ]
    work_of = dict(homework.authorships.values_list("enrolment", "submission"))
    by_all_writers = [(work, set(writers[work].values())) for work in displaced]
    by_remaining_authors = [
        (work, {team for writer, team in writers[work].items() if work_of.get(writer) == work})
        for work in displaced
    ]
    # Work stays with its team only if an author is still in it, not if strangers got the name.
    in_its_team = homework.authorships.filter(
        enrolment__active=True, enrolment__team=F("submission__team")
    )
    has_team_member = set(in_its_team.values_list("submission", flat=True))
    staying = [(work, {team_of[work]}) for work in displaced if work in has_team_member]
    taken = {team_of[work] for work in team_of.keys() - displaced}
    granted: dict[int, int | None] = {}
    for work, teams in by_all_writers + by_remaining_authors + staying:
        if work not in granted and len(teams) == 1 and not (teams - {None}) & taken:
            taken |= teams
            granted[work] = teams.pop()
    moving = [work for work in displaced if team_of[work] != granted.get(work)]
    # Clear all their teams first, so that two teams can exchange names.
    homework.submissions.filter(pk__in=moving).update(team=None)
    for work in moving:
        homework.submissions.filter(pk=work).update(team=granted.get(work))


def _remove_former_authors(homework: Homework, writers: Writers) -> None:
    """Remove authors who are not in their work's team. The work is kept, even with no author."""
    without_subset = homework.authorships.filter(
        submission__subset=None, enrolment__in=homework.course.enrolments.students()
    )
    for entry in without_subset.select_related("enrolment", "submission"):
        author, work = entry.enrolment, entry.submission
        is_tied = work.team_id is not None or author.pk in writers.get(work.pk, ())
        if author.team_id != work.team_id or not is_tied:
            work.former_authors.add(author)
            entry.delete()
