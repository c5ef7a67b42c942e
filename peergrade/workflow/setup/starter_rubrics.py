"""Rubrics to start from. Each level says what a reviewer can see in the work."""

from typing import NamedTuple

from django.utils.translation import gettext as _

from peergrade.workflow.setup.rubrics import CriterionSpec


class Starter(NamedTuple):
    title: str
    criteria: list[CriterionSpec]


def starters() -> dict[str, Starter]:
    """Return each starting rubric by its name in an address."""
    advice = CriterionSpec(
        _("What would improve it most?"),
        _("Name one change, and say where it applies."),
        comment_required=True,
        least_comment=40,
        is_rated=False,
    )
    return {
        "essay": Starter(_("Essay"), [*_essay(), advice]),
        "proof": Starter(_("Proof"), [*_proof(), advice]),
        "code": Starter(_("Code"), [*_code(), advice]),
        "lab-report": Starter(_("Lab report"), [*_lab_report(), advice]),
        "talk": Starter(_("Talk"), [*_talk(), advice]),
    }


def _rated(title: str, description: str, weight: float, *levels: str) -> CriterionSpec:
    """Make a criterion from four levels, worst first. They give 1 to 4 points."""
    return CriterionSpec(title, description, weight, levels=dict(enumerate(levels, start=1)))


def _essay() -> list[CriterionSpec]:
    return [
        _rated(
            _("Thesis"),
            _("Can you say in one sentence what the essay claims?"),
            2,
            _("There is a topic, but no claim."),
            _("The claim is vague, or shifts along the way."),
            _("A clear claim answers the question."),
            _("A precise, arguable claim guides the whole essay."),
        ),
        _rated(
            _("Evidence and reasoning"),
            _("Judge the support, not whether you agree."),
            3,
            _("Points are asserted without support."),
            _("Evidence is given, but not tied to the claim."),
            _("Most points rest on cited evidence that is explained."),
            _("Every main point does, and a serious objection is answered."),
        ),
        _rated(
            _("Structure"),
            _("Does each paragraph have a job?"),
            2,
            _("The line of thought cannot be followed."),
            _("Paragraphs wander or repeat."),
            _("Each paragraph makes one point, in a sensible order."),
            _("Each builds on the last, and the conclusion follows."),
        ),
        _rated(
            _("Writing"),
            _("Count slips only where they get in the way."),
            1,
            _("The meaning is often unclear."),
            _("Several sentences need a second reading."),
            _("Clear, with a few slips."),
            _("Clear and concise throughout."),
        ),
    ]


def _proof() -> list[CriterionSpec]:
    return [
        _rated(
            _("Correctness"),
            _("Check each step. If one fails, name the first."),
            3,
            _("The approach cannot work, or assumes the result."),
            _("The idea is sound, but a key step is wrong."),
            _("Right, apart from a slip that is easy to mend."),
            _("Every step follows."),
        ),
        _rated(
            _("Completeness"),
            _("Look for base cases, edge cases and both directions."),
            2,
            _("Only examples or a special case are shown."),
            _("A needed case or direction is missing."),
            _("All cases are there, but a step is left unjustified."),
            _("All cases are covered, and each result used is named."),
        ),
        _rated(
            _("Clarity"),
            _("Could a classmate follow it without help?"),
            1,
            _("Formulas, with nothing to connect them."),
            _("The reader must guess at symbols or at the plan."),
            _("Symbols are defined and the steps are in order."),
            _("It also states its plan, and has nothing it does not need."),
        ),
    ]


def _code() -> list[CriterionSpec]:
    return [
        _rated(
            _("Correctness"),
            _("Trace a usual input and an awkward one. Name any that fails."),
            3,
            _("It does little of what was asked."),
            _("It fails on some usual inputs."),
            _("It handles usual inputs, but misses an edge case."),
            _("It handles usual, edge and invalid inputs."),
        ),
        _rated(
            _("Design"),
            _("How hard would a small change be?"),
            2,
            _("One tangle, with much repetition."),
            _("Some functions do several jobs, or repeat each other."),
            _("Functions have one job each, with small exceptions."),
            _("Simple parts, with fitting data structures and no wasted work."),
        ),
        _rated(
            _("Readability"),
            _("Look at names, layout and comments."),
            1,
            _("Its purpose cannot be told by reading it."),
            _("Names or layout often mislead."),
            _("Mostly clear names and a consistent layout."),
            _("It reads easily, and comments explain what the code cannot."),
        ),
        _rated(
            _("Tests"),
            _("Would they notice a mistake?"),
            1,
            _("There are none."),
            _("They run the code, but check little."),
            _("They check the usual cases."),
            _("They check edge cases and failures too."),
        ),
    ]


def _lab_report() -> list[CriterionSpec]:
    return [
        _rated(
            _("Aim and method"),
            _("Could you repeat the experiment from this?"),
            2,
            _("The aim or the method is missing."),
            _("Key steps or quantities are left out."),
            _("It could be repeated, with a guess or two."),
            _("It could be repeated exactly, and the controls are explained."),
        ),
        _rated(
            _("Results"),
            _("Look at tables, graphs, labels and units."),
            2,
            _("The data are missing or unreadable."),
            _("The data are there, but lack labels or units."),
            _("Labelled tables and graphs, with small omissions."),
            _("Complete and labelled, with units and uncertainties."),
        ),
        _rated(
            _("Analysis"),
            _("Redo one calculation. An unexpected result is no fault."),
            3,
            _("The data are not analysed."),
            _("The analysis has errors that change the result."),
            _("It is right, but treats sources of error only in general."),
            _("It is right, and estimates how much each main error matters."),
        ),
        _rated(
            _("Conclusion"),
            _("Does it claim what the data show?"),
            1,
            _("There is none, or the data contradict it."),
            _("It claims more than the data show."),
            _("It answers the aim from the data."),
            _("It also compares with theory, and states its limits."),
        ),
    ]


def _talk() -> list[CriterionSpec]:
    return [
        _rated(
            _("Content"),
            _("What did you learn?"),
            3,
            _("It is off the topic, or largely wrong."),
            _("There are facts, but no main message."),
            _("A clear, accurate message with some support."),
            _("A clear, accurate message, well supported and pitched for the audience."),
        ),
        _rated(
            _("Structure"),
            _("Did you always know where the talk was going?"),
            2,
            _("It has no order that a listener can follow."),
            _("It jumps about, or is far too long or short."),
            _("It has an opening, a middle and an end."),
            _("Each part leads to the next, and gets the time it needs."),
        ),
        _rated(
            _("Slides"),
            _("Do they help the listener?"),
            1,
            _("They are unreadable or unrelated."),
            _("They are crowded, or mostly read aloud."),
            _("They are readable and relevant."),
            _("Each shows one idea better than words alone could."),
        ),
        _rated(
            _("Delivery"),
            _("Judge how well you could follow, not accent or nerves."),
            1,
            _("Much of it could not be followed."),
            _("The pace or unexplained terms often got in the way."),
            _("It was easy to follow most of the time."),
            _("It was easy to follow throughout, and stressed what mattered."),
        ),
    ]
