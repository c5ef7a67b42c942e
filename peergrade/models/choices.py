"""The choices that a homework offers for assigning and grading."""

from django.db import models
from django.utils.translation import gettext_lazy as _


class Method(models.TextChoices):
    """The algorithm that splits the class into subsets and assigns reviewers."""

    MANY = "many", _("A subset for each student")
    AUTO = "auto", _("Automatic split")
    ANNEAL = "anneal", _("Searched split (anneal)")
    MULTI = "multi", _("Seven or more subsets (multi)")
    COLORING = "coloring", _("Two halves (coloring)")
    CYCLE = "cycle", _("Two halves (cycle)")
    COMPONENTS = "components", _("Two halves (components)")
    RANDOM = "random", _("Two random halves")


class Curve(models.TextChoices):
    """How scores become grades."""

    LIFT = "lift", _("A curve that never lowers a grade")
    LETTERS = "letters", _("A strict curve")
    NONE = "none", _("Scores as they are")
    FEEDBACK = "feedback", _("Feedback only")
    TARGET = "target", _("A target mean and spread")


class ChanceCap(models.IntegerChoices):
    """The highest chance that a given student gets a given piece of work, as one in so many."""

    FOUR = 4, _("At most 1 in 4")
    THREE = 3, _("At most 1 in 3")
    TWO = 2, _("At most 1 in 2")
    NONE = 1, _("No limit")


class Reference(models.TextChoices):
    """The group that a submission is ranked among on the curve."""

    SUBSET = "subset", _("Their own subset")
    CLASS = "class", _("The whole class")


class Aggregate(models.TextChoices):
    """How a submission's reviews are combined into one score."""

    MEAN = "mean", _("Mean")
    MEDIAN = "median", _("Median")
    CALIBRATED = "calibrated", _("Mean corrected for harsh and lenient reviewers")


class Ties(models.TextChoices):
    """How equal scores at the boundary between two letters are settled."""

    BETTER = "better", _("Share the better letter")
    LOTTERY = "lottery", _("Go to a lottery")


class SectionRule(models.TextChoices):
    """Whether reviews stay inside a section."""

    ANY = "any", _("Anyone in the course")
    WITHIN = "within", _("Only their own section")
    ACROSS = "across", _("Only other sections")
