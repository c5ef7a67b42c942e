"""Whose work a submission is, as teams change.

Until a submission has a subset, its authors are its team's members. From then on they stay: an
author who moved to another subset could have reviewed inside it.
"""

from collections import defaultdict

from peergrade.models import Authorship, Enrolment, Homework, Submission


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
    """Students in a team who can become authors: they have no work here and review none."""
    students = Enrolment.objects.students().filter(course=homework.course_id, **where)
    free = students.exclude(pk__in=homework.authorships.values("enrolment"))
    free = free.exclude(pk__in=homework.reviews.values("reviewer"))
    return list(free.values_list("pk", "team"))


def follow_teams(homework: Homework) -> None:
    """Bring authors up to date with the teams. The caller holds the homework's lock."""
    if not homework.in_teams or homework.is_released:
        return
    _move_authors(homework)
    work_of_team = dict(homework.submissions.exclude(team=None).values_list("team", "pk"))
    Authorship.objects.bulk_create(
        Authorship(homework=homework, submission_id=work_of_team[team], enrolment_id=member)
        for member, team in _free_members(homework, team__isnull=False)
        if team in work_of_team
    )


def _move_authors(homework: Homework) -> None:
    """Work goes where all its authors go. One who goes elsewhere alone leaves it behind."""
    students = Enrolment.objects.students().filter(course=homework.course_id)
    loose = homework.authorships.filter(submission__subset=None, enrolment__in=students)
    teams_of: dict[int, set[int | None]] = defaultdict(set)
    for work, team in loose.values_list("submission", "enrolment__team"):
        teams_of[work].add(team)
    team_of: dict[int, int | None] = dict(
        homework.submissions.order_by("pk").values_list("pk", "team")
    )
    # All of these let go of their teams first, so that two teams can exchange names.
    abandoned = [
        work for work in team_of if work in teams_of and team_of[work] not in teams_of[work]
    ]
    homework.submissions.filter(pk__in=abandoned).update(team=None)
    team_of |= dict.fromkeys(abandoned)
    taken = set(team_of.values())
    for work in abandoned:
        if len(teams_of[work]) == 1 and (new := teams_of[work].pop()) not in taken:
            homework.submissions.filter(pk=work).update(team=new)
            team_of[work] = new
            taken.add(new)
    for entry in loose.select_related("enrolment"):
        if entry.enrolment.team_id != team_of[entry.submission_id]:
            # Work that is left with no author is still kept, for staff to see.
            entry.submission.former_authors.add(entry.enrolment)
            entry.delete()
