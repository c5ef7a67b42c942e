"""Who may review what: the one check that every new review passes, however it is written."""

from collections import defaultdict
from collections.abc import Collection, Iterator

from django.db.models import Q
from django.utils.translation import gettext as _

from peergrade.models.course import Conflict, Enrolment, Role
from peergrade.models.homework import Homework
from peergrade.models.submission import Authorship

# Up to this many people are looked up by id; for more it is quicker to read the whole course.
FEW = 200


class PairRules:
    """The facts about one homework that decide whether a person may review a submission."""

    def __init__(self, homework: Homework, reviewer_ids: Collection[int] | None = None) -> None:
        people = Enrolment.objects.filter(course=homework.course_id, active=True)
        conflicts = Conflict.objects.filter(first__course=homework.course_id)
        if reviewer_ids is not None and len(reviewer_ids) <= FEW:
            people = people.filter(pk__in=reviewer_ids)
            conflicts = conflicts.filter(Q(first__in=reviewer_ids) | Q(second__in=reviewer_ids))
        self._in_teams = homework.in_teams
        self._people = {
            pk: (role, team) for pk, role, team in people.values_list("pk", "role", "team")
        }
        self._conflicts: dict[int, set[int]] = defaultdict(set)
        for first, second in conflicts.values_list("first", "second"):
            self._conflicts[first].add(second)
            self._conflicts[second].add(first)
        self._read_authorship(homework)
        self._former_work: dict[int, set[int]] = defaultdict(set)
        left = homework.submissions.exclude(former_authors=None)
        for person, submission in left.values_list("former_authors", "pk"):
            self._former_work[person].add(submission)

    def _read_authorship(self, homework: Homework) -> None:
        self._work_of: dict[int, int] = {}
        self._subset_of_work: dict[int, int | None] = {}
        self._work_of_team: dict[int, set[int]] = defaultdict(set)
        rows = Authorship.objects.filter(homework=homework).values_list(
            "enrolment", "submission", "submission__subset", "submission__team", "enrolment__team"
        )
        for author, submission, subset, *teams in rows:
            self._work_of[author] = submission
            self._subset_of_work[submission] = subset
            # Both the team that handed it in and the teams that its authors are in now.
            for team in teams:
                if team is not None and self._in_teams:
                    self._work_of_team[team].add(submission)

    def reviewer_subset(self, reviewer: int) -> int | None:
        return self._subset_of_work.get(self._work_of.get(reviewer, 0))

    def submission_subset(self, submission: int) -> int | None:
        return self._subset_of_work.get(submission)

    def too_close(self, reviewer: int) -> set[int]:
        """Return the ids of submissions that this person is too closely tied to for reviewing.

        Those are the work of their teams, old and new, and of people in conflict with them.
        """
        _role, team = self._people.get(reviewer, (None, None))
        others = self._conflicts.get(reviewer, ())
        conflicted = {self._work_of[other] for other in others if other in self._work_of}
        return conflicted.union(
            self._work_of_team.get(team or 0, ()), self._former_work.get(reviewer, ())
        )

    def problems(self, reviewer: int, submission: int) -> Iterator[str]:
        """Yield a message for each reason why this person may not review this submission."""
        if reviewer not in self._people:
            yield _("The reviewer is not an active member of this course.")
        elif self._people[reviewer][0] == Role.STUDENT and self.reviewer_subset(reviewer) is None:
            yield _("The reviewer is in no subset. Students join one when they hand in.")
        if self.submission_subset(submission) is None:
            yield _("The submission is not part of a published assignment.")
        elif self.reviewer_subset(reviewer) == self.submission_subset(submission):
            yield _("Nobody may review inside their own subset: it could move their own grade.")
        if submission in self.too_close(reviewer):
            yield _("The reviewer is in an author's team or has a conflict of interest.")
