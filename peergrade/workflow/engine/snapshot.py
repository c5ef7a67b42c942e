"""The class as spassign sees it: rows of reviewers and columns of submissions."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from django.db.models import F, Q
from numpy.typing import NDArray
from scipy import sparse

from peergrade.models import Enrolment, Homework, PairRules, Role, SectionRule
from peergrade.workflow.handing_in import sections
from peergrade.workflow.runtime.jobs import Outdated
from spassign.arrays import mask_of_pairs
from spassign.matching.sections import NO_SECTION

Pairs = frozenset[tuple[int, int]]


@dataclass(frozen=True)
class Snapshot:
    """A homework's reviewers, submissions and constraints at one moment.

    Fields hold database ids; `row` and `column` map them to array indices. Pairs are (reviewer,
    submission), and `reserves` are staff who take what students cannot.
    """

    reviewers: tuple[int, ...]
    submissions: tuple[int, ...]
    authorship: Pairs
    conflicts: Pairs
    reserves: frozenset[int]
    # Reviewers who can take more, and submissions that still take part.
    available: frozenset[int]
    wanted: frozenset[int]
    section_rule: str
    # The section of each of `submissions`, and so of its authors. Empty if there is no rule.
    sections: tuple[int, ...]

    @cached_property
    def row(self) -> dict[int, int]:
        return {pk: index for index, pk in enumerate(self.reviewers)}

    @cached_property
    def column(self) -> dict[int, int]:
        return {pk: index for index, pk in enumerate(self.submissions)}

    @cached_property
    def work_of(self) -> dict[int, int]:
        """Each author's submission."""
        return dict(self.authorship)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.reviewers), len(self.submissions)

    def indices(self, pairs: Iterable[tuple[int, int]]) -> NDArray[np.int64]:
        """Convert pairs of ids to an array of (row, column)."""
        found = [(self.row[reviewer], self.column[work]) for reviewer, work in pairs]
        return np.array(found, dtype=np.int64).reshape(-1, 2)

    def mask(self, pairs: Iterable[tuple[int, int]]) -> sparse.csr_array:
        """Convert pairs of ids to a sparse boolean matrix of reviewers by submissions."""
        return mask_of_pairs(self.indices(pairs), self.shape)

    def constraints(self) -> dict[str, Any]:
        """Return the spassign arguments that assigning, topping up and verifying share."""
        masks = {"authorship": self.mask(self.authorship), "conflicts": self.mask(self.conflicts)}
        if self.section_rule == SectionRule.ANY:
            return masks
        section_of = dict(zip(self.submissions, self.sections, strict=True))
        people = [section_of.get(self.work_of.get(pk, 0), NO_SECTION) for pk in self.reviewers]
        return masks | {
            "sections": (people, self.sections),
            "within_sections": self.section_rule == SectionRule.WITHIN,
        }

    def among_reviewers(self, chosen: Collection[int]) -> NDArray[np.bool_]:
        """Return, for each reviewer, whether their id is in `chosen`."""
        return np.array([pk in chosen for pk in self.reviewers], dtype=bool)


def read_class(
    homework: Homework, *, staff: bool, up_to: Collection[int] | None = None
) -> Snapshot:
    """Take a snapshot of a homework. With `staff`, staff are included as reserve reviewers.

    With `up_to`, a submission that has no subset yet is included only if its id is listed there.
    """
    ready = set(homework.submissions.ready().values_list("pk", flat=True))
    ordered = homework.submissions.order_by(F("position").asc(nulls_last=True), "pk")
    submissions = tuple(
        pk
        for pk, subset in ordered.values_list("pk", "subset")
        if subset is not None or (pk in ready and (up_to is None or pk in up_to))
    )
    included = set(submissions)
    written = homework.authorships.values_list("enrolment", "submission")
    work_of = {author: work for author, work in written if work in included}
    people = Enrolment.objects.filter(course=homework.course_id, active=True)
    students = set(people.filter(role=Role.STUDENT).values_list("pk", flat=True)) & set(work_of)
    others = people.filter(~Q(role=Role.STUDENT), ~Q(authorships__homework=homework))
    reserves = set(others.values_list("pk", flat=True)) if staff else set()
    reviewers = students | reserves
    if homework.is_published:
        reviewers |= {*work_of, *homework.reviews.peer().values_list("reviewer", flat=True)}
    rules = PairRules(homework)
    # With everyone in one section, "across" could not be met, and may not even be on the form.
    is_bound = homework.section_rule != SectionRule.ANY and sections.are_several(homework)
    section_of = sections.of_work(homework) if is_bound else {}
    return Snapshot(
        reviewers=tuple(sorted(reviewers)),
        submissions=submissions,
        authorship=frozenset(pair for pair in work_of.items() if pair[0] in reviewers),
        conflicts=frozenset(
            (reviewer, work)
            for reviewer in reviewers
            for work in rules.too_close(reviewer) & included
            if work != work_of.get(reviewer)
        ),
        reserves=frozenset(reserves),
        available=frozenset(students | reserves),
        wanted=frozenset(ready & included),
        section_rule=homework.section_rule if is_bound else SectionRule.ANY,
        sections=tuple(section_of.get(pk, sections.NONE) for pk in submissions if is_bound),
    )


def require_unchanged(homework: Homework, snapshot: Snapshot, *, staff: bool) -> None:
    """Raise `Outdated` if anything but new work has changed since the snapshot was read."""
    if read_class(homework, staff=staff, up_to=snapshot.column) != snapshot:
        raise Outdated
