"""Tables and their constraints, a file for each subject."""

from peergrade.models.access import AccessLink, RateCounter
from peergrade.models.annotation import Annotation
from peergrade.models.assignment import Assignment
from peergrade.models.choices import (
    Aggregate,
    ChanceCap,
    Curve,
    Method,
    Reference,
    SectionRule,
    Ties,
)
from peergrade.models.course import Conflict, Course, Enrolment, Role, Section, Team
from peergrade.models.dates import Extension, Heartbeat, SectionDates
from peergrade.models.excusal import Excusal
from peergrade.models.expertise import ExpertiseScore, PairScores, Topic
from peergrade.models.final_grade import FinalGrade
from peergrade.models.flag import Flag
from peergrade.models.grade import AuditTrial, CutOff, Grade, Grading, GradingInput, Override
from peergrade.models.handout import Handout
from peergrade.models.homework import COLLECTING, TRANSITIONS, UNDER_REVIEW, Homework, Phase
from peergrade.models.job import Job
from peergrade.models.log import Action, LogEntry
from peergrade.models.mail import Mail
from peergrade.models.pairs import PairRules
from peergrade.models.practice import Assessment, Example, ExampleFile, Reaction
from peergrade.models.rendering import Rendering
from peergrade.models.review import Draft, Origin, Rating, Review, Withdrawal
from peergrade.models.rubric import Criterion, Letter, Level
from peergrade.models.submission import Attachment, Authorship, CleanedFile, Submission, Version
from peergrade.models.tally import Tally
from peergrade.models.upload import Upload

__all__ = [
    "COLLECTING",
    "TRANSITIONS",
    "UNDER_REVIEW",
    "AccessLink",
    "Action",
    "Aggregate",
    "Annotation",
    "Assessment",
    "Assignment",
    "Attachment",
    "AuditTrial",
    "Authorship",
    "ChanceCap",
    "CleanedFile",
    "Conflict",
    "Course",
    "Criterion",
    "Curve",
    "CutOff",
    "Draft",
    "Enrolment",
    "Example",
    "ExampleFile",
    "Excusal",
    "ExpertiseScore",
    "Extension",
    "FinalGrade",
    "Flag",
    "Grade",
    "Grading",
    "GradingInput",
    "Handout",
    "Heartbeat",
    "Homework",
    "Job",
    "Letter",
    "Level",
    "LogEntry",
    "Mail",
    "Method",
    "Origin",
    "Override",
    "PairRules",
    "PairScores",
    "Phase",
    "RateCounter",
    "Rating",
    "Reaction",
    "Reference",
    "Rendering",
    "Review",
    "Role",
    "Section",
    "SectionDates",
    "SectionRule",
    "Submission",
    "Tally",
    "Team",
    "Ties",
    "Topic",
    "Upload",
    "Version",
    "Withdrawal",
]
