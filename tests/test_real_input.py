"""The 912 single-author papers of ICLR 2018 as a course, on real Redis, PostgreSQL and workers."""

import csv
from collections import defaultdict

import numpy as np
import pytest
from django.db.models import F
from django.db.models.functions import Mod
from django.utils import timezone

from peergrade.models import Authorship, Enrolment, Rating, Review, Submission, Version
from peergrade.workflow.roster import expertise
from peergrade.workflow.runtime.bulk import upsert
from tests.live import LiveRoom
from tests.needs import dataset
from tests.services import Postgres, Redis, Site

OPTIMUM = 439.952
THROUGH_THE_PAGES = 6


@pytest.fixture(scope="module")
def iclr():
    arrays = np.load(dataset("iclr2018/one_to_one.npz"))
    with dataset("iclr2018/papers.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    return [rows[number] for number in arrays["paper"]], arrays["similarity"]


@pytest.fixture(scope="module")
def site(iclr, django_db_blocker):
    with Postgres() as postgres, Redis() as redis, Site(postgres.url, redis.url) as site:
        with django_db_blocker.unblock():
            site.make_tables()
        site.solver = site.worker(concurrency=1, wait=False)
        site.gunicorn(processes=1, wait=False)
        site.start()
        yield site


class Conference(LiveRoom):
    """Student i wrote paper i. The first few go through the pages, and the rest in bulk."""

    def __init__(self, site, papers, similarity, method):
        super().__init__(site, THROUGH_THE_PAGES, method=method, load=3, text_weight=0)
        for student, paper in zip(self.students, papers, strict=False):
            assert self.post(student, "hand_in", text=paper["abstract"]).status_code == 302
        self._add_authors(papers[THROUGH_THE_PAGES:])
        ids = [student.pk for student in self.students]
        self.index = {pk: number for number, pk in enumerate(ids)}
        self.paper_of = {
            work: self.index[author]
            for work, author in self.homework.authorships.values_list("submission", "enrolment")
        }
        self.ratings = [[int(each) for each in paper["ratings"].split(";")] for paper in papers]
        rows = (dict(zip(ids, row, strict=True)) for row in similarity.tolist())
        expertise.set_pair_scores(self.homework, dict(zip(ids, rows, strict=True)), None)

    def _add_authors(self, papers):
        homework = self.homework
        authors = Enrolment.objects.bulk_create(
            Enrolment(course=self.course, name=f"Author of {paper['paper']}") for paper in papers
        )
        works = Submission.objects.bulk_create(Submission(homework=homework) for _ in papers)
        Authorship.objects.bulk_create(
            Authorship(homework=homework, submission=work, enrolment=author)
            for work, author in zip(works, authors, strict=True)
        )
        versions = Version.objects.bulk_create(
            Version(submission=work, handed_in_by=author, text=paper["abstract"])
            for work, author, paper in zip(works, authors, papers, strict=True)
        )
        for work, version in zip(works, versions, strict=True):
            work.current = version
        upsert(Submission, works, ["id"], ["current"])
        self.students += authors

    def review_by_the_real_ratings(self):
        """Each paper's three reviewers give its first three ratings. Returns them by submission."""
        criterion, given, rest = self.homework.criteria.get(), defaultdict(list), []
        for review in self.homework.reviews.select_related("reviewer__user"):
            real, so_far = (
                self.ratings[self.paper_of[review.submission_id]],
                given[review.submission_id],
            )
            so_far.append(points := real[len(so_far) % len(real)])
            if review.reviewer.user:
                answer = self.post(review.reviewer, "review", review, **self.answers(points))
                assert answer.status_code == 302
            else:
                rest.append(Rating(review=review, criterion=criterion, points=points))
        Rating.objects.bulk_create(rest)
        for points in {rating.points for rating in rest}:
            rated = Review.objects.filter(pk__in=[r.review_id for r in rest if r.points == points])
            rated.update(score=10 * points, finished_at=timezone.now())
        return given

    def grade(self):
        self.click("compute")
        self.assert_graded_whole()
        return [self.grades_in(subset) for subset in range(self.homework.assignment.subset_count)]


@pytest.mark.parametrize(
    ("method", "subsets", "share"),
    [("coloring", 2, 4 / 7), ("multi", 7, 1), ("many", 100, 1 - 0.215)],
    ids=["coloring", "multi", "the defaults"],
)
def test_from_real_papers_to_a_grade(site, iclr, django_db_blocker, method, subsets, share):
    papers, similarity = iclr
    with django_db_blocker.unblock(), site.attached():
        room = Conference(site, papers, similarity, method)
        room.click("assign")
        room.assert_assigned_once()

        homework, assignment = room.homework, room.homework.assignment
        assert f"(assign) of homework {homework.pk} began" in site.solver.output
        assert (assignment.method, assignment.subset_count) == (method, subsets)
        assert len(room.pairs()) == 3 * 912
        reached = sum(
            float(similarity[room.index[who], room.paper_of[work]]) for who, work in room.pairs()
        )
        assert assignment.optimum == pytest.approx(OPTIMUM, abs=5e-4)
        assert assignment.total == pytest.approx(reached)
        assert share * OPTIMUM - 5e-4 <= reached <= OPTIMUM + 5e-4

        given = room.review_by_the_real_ratings()
        honest = room.grade()
        scores = {work: score for grades in honest for work, score, *_ in grades}
        assert scores == pytest.approx({work: 10 * np.mean(each) for work, each in given.items()})

        # One subset's members move every score of theirs by half the scale.
        student = room.students[0]
        work = room.work_of(student)
        members = homework.authorships.filter(submission__subset=work.subset).values("enrolment")
        assert homework.reviews.filter(reviewer__in=members).update(score=Mod(F("score") + 50, 100))
        gamed = room.grade()
        assert gamed.pop(work.subset) == honest.pop(work.subset)
        assert gamed != honest

        room.click("release", seen=homework.gradings.get().pk)
        page = room.get(student, "my_grade").text
        assert f"<strong>{round(scores[work.pk], 1):g}</strong> out of 100, from 3 reviews" in page
        assert f"that gives the letter {room.grade_of(student).letter}" in page
