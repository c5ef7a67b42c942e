"""The sample course's people, rubric and homeworks."""

from dataclasses import dataclass

from peergrade.models import Phase
from peergrade.workflow.setup.rubrics import CriterionSpec

SECTIONS = ["Monday lab", "Thursday lab"]
# Invented. The first is the account "student", and the last is the careless reviewer.
STUDENTS = [
    *("Alex Moreno", "Amara Okeke", "Ben Whitlock", "Chen Yuxi", "Dalia Haddad", "Elif Aksoy"),
    *("Femi Adeyemi", "Greta Lindqvist", "Hana Novak", "Ines Carvalho", "Jonas Weber"),
    *("Kavya Nair", "Liam Doherty", "Mei Tanaka", "Nikos Pappas", "Olena Bondar", "Pablo Rivas"),
    *("Quynh Tran", "Samir Rahman", "Zoe Marchand"),
]
RUBRIC = [
    CriterionSpec(
        "Correctness",
        "Does the argument hold?",
        weight=2,
        comment_required=True,
        levels={
            0: "No argument",
            1: "The main idea is wrong",
            2: "The right idea, with serious gaps",
            3: "Sound, with small gaps",
            4: "Complete",
        },
    ),
    CriterionSpec("Clarity", "Could a classmate follow it?", max_points=5),
    CriterionSpec("Code", "Does the code match the text?", max_points=5),
]


@dataclass(frozen=True)
class Plan:
    """A homework, how far it has got, and what it shows."""

    title: str
    task: str
    phase: Phase
    due_in_days: int = 0
    extra: str = ""  # Which of the algorithm's further paragraphs the work has.
    files: tuple[str, ...] = ()  # What is not in a file is typed.
    has_practice: bool = False
    has_ratings: bool = False
    has_appeal: bool = False
    has_careless_reviewer: bool = False

    @property
    def instructions(self) -> str:
        return (
            f"Pick an algorithm from one of the course's topics. {self.task}\n\n"
            "- Say what it does, and why it is correct.\n"
            "- Give its running time in $O(\\cdot)$ notation, with the reason.\n"
            "- Include your code."
        )


PLANS = [
    Plan(
        "1. Explain an algorithm",
        "Explain it to a classmate who missed the lecture.",
        Phase.RELEASED,
        due_in_days=-29,
        files=("solution.py",),
        has_appeal=True,
    ),
    Plan(
        "2. Prove it correct",
        "State an invariant, and hand in its proof as a PDF.",
        Phase.RELEASED,
        due_in_days=-22,
        files=("proof.pdf",),
        has_ratings=True,
    ),
    Plan(
        "3. Find the worst case",
        "Describe an input on which it is as slow as can be.",
        Phase.GRADING,
        due_in_days=-9,
        extra="The worst case",
        has_careless_reviewer=True,
    ),
    Plan(
        "4. Measure it",
        "Count its steps in a notebook, and plot them against the theory.",
        Phase.REVIEWING,
        due_in_days=-2,
        files=("steps.ipynb", "solution.py", "proof.pdf"),
        has_practice=True,
    ),
    Plan(
        "5. Make it leaner",
        "Save time or memory, and say what that costs.",
        Phase.ASSIGNING,
        due_in_days=-1,
        extra="An improvement",
    ),
    Plan("6. Teach it", "Write a page of lecture notes.", Phase.SUBMITTING, due_in_days=7),
    Plan("7. Final project", "Apply it to data of your own choice.", Phase.DRAFT),
]
