"""Whose work a submission is, as teams change.

Until a submission has a subset, its authors are its team's members. From then on they stay: an
author who moved to another subset could have reviewed inside it.
"""

from collections import defaultdict

from django.db.models import F

from peergrade.models import Authorship, Enrolment, Homework, Submission

# For each submission with no subset, the team that each of its writers is in now.
Writers = dict[int, dict[int, int | None]]


def submission_of(homework: Homework, student: Enrolment) -> Submission | None:
    return student.submissions.filter(homework=homework).select_related("current").first()


def start_submission(homework: Homework, student: Enrolment) -> Submission:
    """The submission for a student who is no author yet: their team's, or a new one."""
    team = student.team if homework.in_teams else None
    if team is None or homework.reviews.filter(reviewer=student).exists():
        submission, authors = homework.submissions.create(), [student.pk]
    else:
        submission, _created = homework.submissions.get_or_create(team=team)
        authors = [pk for pk, _team in _free_members(homework, team=team.pk)]
    Authorship.objects.bulk_create(
        Authorship(homework=homework, submission=submission, enrolment_id=author)
        for author in authors
    )
    return submission


def _free_members(homework: Homework, **where: object) -> list[tuple[int, int]]:
    """Students who can become authors: they have no work here and review none."""
    students = homework.course.enrolments.students().filter(**where)
    free = students.exclude(pk__in=homework.authorships.values("enrolment"))
    free = free.exclude(pk__in=homework.reviews.values("reviewer"))
    return list(free.values_list("pk", "team"))


def follow_teams(homework: Homework) -> None:
    """Bring authors up to date with the teams. The caller holds the homework's lock."""
    if not homework.in_teams or homework.is_released:
        return
    writers = _writers(homework)
    _move_work(homework, writers)
    _release_authors(homework, writers)
    work_of_team = dict(homework.submissions.exclude(team=None).values_list("team", "pk"))
    teamless = homework.submissions.filter(team=None, subset=None).order_by("pk")
    work_of_loner = dict(teamless.values_list("writers", "pk"))
    Authorship.objects.bulk_create(
        Authorship(homework=homework, submission_id=work, enrolment_id=member)
        for member, team in _free_members(homework)
        if (work := work_of_team.get(team) if team else work_of_loner.get(member))
    )


def _writers(homework: Homework) -> Writers:
    """Work whose authors have all been dropped is left out. It waits for them where it is."""
    loose = homework.submissions.filter(subset=None)
    waiting = loose.exclude(authors=None).exclude(pk__in=loose.active())
    found = loose.exclude(pk__in=waiting).filter(writers__in=homework.course.enrolments.students())
    writers: Writers = defaultdict(dict)
    for work, writer, team in found.values_list("pk", "writers", "writers__team"):
        writers[work][writer] = team
    return dict(writers)


def _move_work(homework: Homework, writers: Writers) -> None:
    """Work whose writers have all left its team goes after them, if they went to one place.

    It takes no other work's place, and since it follows only them, undoing a change undoes this.
    """
    team_of: dict[int, int | None] = dict(homework.submissions.values_list("pk", "team"))
    adrift = [
        work
        for work in sorted(writers)
        if team_of[work] is None or team_of[work] not in writers[work].values()
    ]
    work_of = dict(homework.authorships.values_list("enrolment", "submission"))
    all_of_them = [(work, set(writers[work].values())) for work in adrift]
    still_authors = [
        (work, {team for writer, team in writers[work].items() if work_of.get(writer) == work})
        for work in adrift
    ]
    # Only with someone who joined its writers. Strangers who get the team's name do not get it.
    in_its_team = homework.authorships.filter(
        enrolment__active=True, enrolment__team=F("submission__team")
    )
    attended = set(in_its_team.values_list("submission", flat=True))
    staying = [(work, {team_of[work]}) for work in adrift if work in attended]
    taken = {team_of[work] for work in team_of.keys() - adrift}
    granted: dict[int, int | None] = {}
    for work, teams in all_of_them + still_authors + staying:
        if work not in granted and len(teams) == 1 and not (teams - {None}) & taken:
            taken |= teams
            granted[work] = teams.pop()
    moving = [work for work in adrift if team_of[work] != granted.get(work)]
    # All let go of their teams first, so that two teams can exchange names.
    homework.submissions.filter(pk__in=moving).update(team=None)
    for work in moving:
        homework.submissions.filter(pk=work).update(team=granted.get(work))


def _release_authors(homework: Homework, writers: Writers) -> None:
    """Whoever is not in their work's team leaves it behind. It is kept, even with no author."""
    loose = homework.authorships.filter(
        submission__subset=None, enrolment__in=homework.course.enrolments.students()
    )
    for entry in loose.select_related("enrolment", "submission"):
        author, work = entry.enrolment, entry.submission
        is_tied = work.team_id is not None or author.pk in writers.get(work.pk, ())
        if author.team_id != work.team_id or not is_tied:
            work.former_authors.add(author)
            entry.delete()
