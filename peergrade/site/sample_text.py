"""The phrases from which the demo's homeworks, essays and comments are put together."""

from random import Random

from peergrade.workflow.setup.rubrics import CriterionSpec

_TASK = (
    "Pick a problem from one of the course's topics. {}\n\n"
    "- Say what the algorithm does, and why it is correct.\n"
    "- Give its running time.\n"
    "- Attach your code."
)
# One for each phase, the furthest along first.
HOMEWORKS = [
    ("1. Explain an algorithm", _TASK.format("Explain its best-known algorithm to a classmate.")),
    ("2. Prove it correct", _TASK.format("State an invariant, and prove it.")),
    ("3. Find the worst case", _TASK.format("Build an input on which it is as slow as can be.")),
    ("4. Measure it", _TASK.format("Time your code, and compare that with the theory.")),
    ("5. Make it faster", _TASK.format("Improve on your last solution.")),
    ("6. Final project", _TASK.format("Apply it to data of your own choice.")),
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
APPEAL = "One review says that I gave no running time, but it is in the second paragraph."

_SENTENCES = {
    "Graphs": [
        "Breadth-first search visits vertices in order of their distance from the source.",
        "Each edge is examined once from either end, so the search takes linear time.",
        "A queue holds the frontier, and no vertex enters it twice.",
        "With weighted edges, a heap replaces the queue and gives shortest paths.",
        "A graph is bipartite exactly when no edge joins two vertices of one layer.",
    ],
    "Sorting": [
        "Merge sort splits the list in half, sorts each half and merges them.",
        "Any comparison sort needs about n log n comparisons in the worst case.",
        "The merge is stable, because ties are taken from the left half.",
        "A random pivot makes quicksort's bad inputs improbable.",
        "Counting sort beats the bound because it never compares keys.",
    ],
    "Dynamic programming": [
        "The edit distance of two prefixes depends on three shorter ones.",
        "Filling the table row by row solves each subproblem once.",
        "Only the previous row is needed, so memory is linear.",
        "Walking back through the table recovers an optimal alignment.",
        "The knapsack recurrence either takes the last item or leaves it.",
    ],
    "Hashing": [
        "A hash table finds a key in constant expected time.",
        "Doubling the table when it is half full keeps insertion cheap on average.",
        "Linear probing is kind to the cache, but forms clusters.",
        "A universal family of hash functions defeats any fixed set of keys.",
        "A Bloom filter trades false positives for space.",
    ],
}
TOPICS = list(_SENTENCES)
_CODE = '''"""Generated sample code."""


def steps(size):
    """How often the size can be halved."""
    if size <= 1:
        return 0
    return 1 + steps(size // 2)
'''
_PRAISE = [
    "The invariant is stated clearly, and the proof follows from it.",
    "Easy to follow. A small example would make it better still.",
    "The running time is argued well.",
]
_DOUBTS = [
    "The main step is claimed but not shown. Why does it hold for an empty input?",
    "The running time is stated without an argument.",
    "I could not match the code to the text.",
]


def essay(topic: str, random: Random) -> tuple[str, str]:
    """Generate a Markdown text on a topic, and code to attach."""
    first, second, third, fourth = random.sample(_SENTENCES[topic], 4)
    return f"# {topic}\n\n{first} {second}\n\n{third} {fourth}\n\n*Generated sample text.*", _CODE


def comment(share: float, random: Random) -> str:
    """Pick a comment that suits this share of a criterion's points."""
    return random.choice(_PRAISE if share >= 0.7 else _DOUBTS)
