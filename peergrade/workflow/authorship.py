"""Whose work a submission is, as teams change.

Until a submission has a subset, its authors are its team's members. From then on they stay: an
author who moved to another subset could have reviewed inside it.
"""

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
    loose = homework.authorships.filter(submission__subset=None)
    for entry in loose.select_related("submission", "enrolment"):
        submission, team = entry.submission, entry.enrolment.team_id
        if submission.team_id == team:
            continue
        team_has_work = team is not None and homework.submissions.filter(team=team).exists()
        if not team_has_work and submission.authorships.count() == 1:
            # The last author takes the work along. Left with nobody, it is still kept for staff.
            submission.team_id = team
            submission.save(update_fields=["team"])
        else:
            entry.delete()
