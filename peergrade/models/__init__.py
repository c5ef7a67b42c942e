"""Tables and their constraints, a file for each subject."""

from peergrade.models.access import AccessLink, RateCounter
from peergrade.models.assignment import Assignment
from peergrade.models.course import Conflict, Course, Enrolment, Role, Section, Team
from peergrade.models.expertise import ExpertiseScore, PairScores, Topic
from peergrade.models.flag import Flag
from peergrade.models.grade import AuditTrial, CutOff, Grade, Grading, GradingInput, Override
from peergrade.models.homework import (
    COLLECTING,
    TRANSITIONS,
    UNDER_REVIEW,
    Aggregate,
    ChanceCap,
    Curve,
    Extension,
    Homework,
    Method,
    Phase,
    Reference,
    Ties,
)
from peergrade.models.job import Job
from peergrade.models.log import Action, LogEntry
from peergrade.models.mail import Mail
from peergrade.models.pairs import PairRules
from peergrade.models.review import Draft, Origin, Rating, Review, Withdrawal
from peergrade.models.rubric import Criterion, Letter, Level
from peergrade.models.submission import Attachment, Authorship, Submission, Version
from peergrade.models.upload import Upload

__all__ = [
    "COLLECTING",
    "TRANSITIONS",
    "UNDER_REVIEW",
    "AccessLink",
    "Action",
    "Aggregate",
    "Assignment",
    "Attachment",
    "AuditTrial",
    "Authorship",
    "ChanceCap",
    "Conflict",
    "Course",
    "Criterion",
    "Curve",
    "CutOff",
    "Draft",
    "Enrolment",
    "ExpertiseScore",
    "Extension",
    "Flag",
    "Grade",
    "Grading",
    "GradingInput",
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
    "Reference",
    "Review",
    "Role",
    "Section",
    "Submission",
    "Team",
    "Ties",
    "Topic",
    "Upload",
    "Version",
    "Withdrawal",
]
