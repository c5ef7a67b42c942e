"""Generating reviews that fit the work, and what authors make of them."""

from collections.abc import Mapping, Sequence
from random import Random

from peergrade.models import Criterion, Enrolment, Example, Homework, Review
from peergrade.site.sample import work as sample_work
from peergrade.site.sample.syllabus import Plan
from peergrade.site.sample.work import Work
from peergrade.workflow.handing_in import examples
from peergrade.workflow.reviewing import annotations, reactions, reviews
from peergrade.workflow.reviewing.reviews import Answer

ON_A_SOUND_PROOF = [
    "I checked each step, and could not find a gap.",
    "The claim is stated first and then really proved, including how it starts.",
    "Convincing. A small worked example would make it easier still.",
    "I tried to break it with an empty input, and it holds.",
    "Short and complete. I would only name the assumptions at the top.",
    "The argument holds, though I had to read the middle twice.",
]
ON_A_WEAK_PROOF = [
    "The claim is right, but the key step is asserted and not shown.",
    "A good start. The proof skips the one case that is hard.",
    "I believe the result, but not because of this argument.",
    "State what stays true after each step, and the rest will follow.",
    "This explains the idea well, but it is not yet a proof.",
    "One sentence does all the work, and it needs a reason.",
]
# By how many parts of the work are weak.
OVERALL = [
    ["A pleasure to read.", "I would revise from this.", "Careful work throughout.", ""],
    ["Nearly there: one thing to mend.", "Good overall, and the opening is clear.", ""],
    ["The idea comes across, but the details need another pass.", "Worth a second draft.", ""],
    ["Try it by hand on a small input. That would catch most of this.", "The opening is good."],
]
ANSWERS = [
    "Thank you. I have gone through it again with your notes.",
    "The comments in the margin were the most useful part.",
    "Fair, though I had hoped for a hint on what to try next.",
]


def write(
    assigned: Sequence[Review],
    works: Mapping[int, Work],
    criteria: Sequence[Criterion],
    random: Random,
) -> None:
    """Send one student's reviews. `works` are by submission id."""
    # A different phrase in each, since the same comment everywhere would raise an alarm.
    phrases = random.sample(range(len(ON_A_SOUND_PROOF)), len(assigned))
    for review, phrase in zip(assigned, phrases, strict=True):
        work, version = works[review.submission_id], review.submission.current
        assert version
        points = _fair_points(work, criteria)
        # Reviewers differ by a point here and there, which is too little to reach the queue.
        wavering = random.choice(criteria)
        points[wavering.pk] += random.choice([-1, 0, 1])
        points[wavering.pk] = min(points[wavering.pk], wavering.max_points)
        answers = {criterion: Answer(given) for criterion, given in points.items()}
        on_proof = ON_A_SOUND_PROOF if work.spots[0].is_sound else ON_A_WEAK_PROOF
        answers[criteria[0].pk] = Answer(points[criteria[0].pk], on_proof[phrase])
        stamp = annotations.stamp(review, version)
        # Every mistake gets a comment. Praise thins out after the first review.
        remarks = [
            annotations.Remark(
                stamp, spot.anchor, spot.quote, criterion.pk, random.choice(spot.comments)
            )
            for criterion, spot in zip(criteria, work.spots, strict=True)
            if not spot.is_sound or review == assigned[0] or random.random() < 0.3
        ]
        remarks.sort(key=lambda remark: remark.anchor["file"])
        overall = random.choice(OVERALL[sum(not spot.is_sound for spot in work.spots)])
        reviews.finish(review, answers, overall, remarks)


def _fair_points(work: Work, criteria: Sequence[Criterion]) -> dict[int, int]:
    return {
        criterion.pk: criterion.max_points - (0 if spot.is_sound else 2)
        for criterion, spot in zip(criteria, work.spots, strict=True)
    }


def write_carelessly(assigned: Sequence[Review], criteria: Sequence[Criterion]) -> None:
    """Send the same marks and comment for everything."""
    answers = {criterion.pk: Answer(criterion.max_points - 1) for criterion in criteria}
    answers[criteria[0].pk] = Answer(criteria[0].max_points - 1, "looks fine to me")
    for review in assigned:
        reviews.finish(review, answers)


def add_example(homework: Homework, plan: Plan, by: Enrolment, random: Random) -> None:
    """Add work to practise on, with staff's marks and reasons."""
    work = sample_work.generate(plan, "Sorting", {"proof"}, random)
    criteria = list(homework.criteria.all())
    points = _fair_points(work, criteria)
    answers = {
        criterion.pk: Answer(points[criterion.pk], f"“{spot.quote}”: {spot.comments[0]}")
        for criterion, spot in zip(criteria, work.spots, strict=True)
    }
    example = Example(homework=homework, title="A report on merge sort", text=work.text)
    example.comment = "Tidy work can still lack a proof. Mark each criterion by itself."
    examples.save(example, answers, by, work.uploads())


def rate(homework: Homework, author: Enrolment, random: Random) -> None:
    """Rate an author's reviews, higher for more comments in place, and sometimes answer one."""
    received = list(reactions.received(homework, author).order_by("reviewer"))
    ratings = {reactions.key(each): min(3, 1 + each.annotations.count()) for each in received}
    reactions.rate(homework, author, ratings)
    if random.random() < 0.5:
        fullest = max(received, key=lambda each: ratings[reactions.key(each)])
        reactions.answer(fullest, author, random.choice(ANSWERS))
