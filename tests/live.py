"""A generated course on a site that runs in other processes."""

from collections import Counter

from peergrade.models import Assignment, Job, Phase, Review
from peergrade.workflow.runtime import dispatch
from tests.room import Room
from tests.services import wait_for


class LiveRoom(Room):
    """`get` and `post` go over HTTP. Use it while attached to the site."""

    def __init__(self, site, *args, **fields):
        self.site = site
        super().__init__(*args, **{"method": "coloring", "load": 2, **fields})

    def client(self, person):
        if person.pk not in self._clients:
            self._clients[person.pk] = self.site.visitor(person.user)
        return self._clients[person.pk]

    def get(self, person, route, *args):
        return self.client(person).get(self.url(route, *args))

    def post(self, person, route, *args, files=None, **data):
        return self.client(person).post(self.url(route, *args), data, files=files)

    def click(self, route, **data):
        """The instructor presses a button, and the site accepts."""
        response = self.post(self.instructor, route, **data)
        assert response.status_code == 302, response.text

    def play(self, until):
        """Jobs on the way run in this process."""
        with dispatch.inline():
            return super().play(until)

    def settle(self):
        """Wait until no job is waiting or running. None may have failed."""
        wait_for(lambda: not self.homework.jobs.pending().exists(), "the jobs to end")
        assert not list(self.homework.jobs.filter(state=Job.State.FAILED).values("kind", "failure"))
        self.homework.refresh_from_db()

    def assert_nothing_assigned(self):
        self.homework.refresh_from_db()
        assert self.homework.phase == Phase.ASSIGNING
        assert not Assignment.objects.filter(homework=self.homework).exists()
        assert not Review.objects.filter(homework=self.homework).exists()
        assert not self.homework.submissions.in_subsets().exists()

    def assert_assigned_once(self):
        """One whole assignment is stored, and every submission has its reviewers."""
        self.settle()
        homework = self.homework
        assert homework.phase == Phase.REVIEWING
        assert homework.jobs.filter(kind=Job.Kind.ASSIGN).count() == 1
        work = homework.submissions.values_list("pk", flat=True)
        reviews = homework.reviews.exclude(origin="latecomer").values_list("submission", flat=True)
        assert Counter(reviews) == dict.fromkeys(work, homework.assignment.load)
        self.assert_no_pair_inside_a_subset()

    def assert_graded_whole(self):
        self.settle()
        grading = self.homework.gradings.get()
        assert grading.ready
        assert grading.grades.exclude(points=None).count() == self.homework.submissions.count()
        assert grading.trials.count() == 3 * self.homework.assignment.subset_count
