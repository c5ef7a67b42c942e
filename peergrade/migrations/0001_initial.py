import uuid

import django.core.validators
import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import peergrade.models.course
import peergrade.models.homework
import peergrade.models.storage


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Grading",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("version", models.PositiveIntegerField(verbose_name="version")),
                ("options", models.JSONField(default=dict, editable=False)),
                ("review_credit", models.FloatField(default=0, editable=False)),
                ("frozen_at", models.DateTimeField(editable=False, null=True)),
                ("ready", models.BooleanField(default=False, editable=False, verbose_name="ready")),
                ("overrides_only", models.BooleanField(default=False, editable=False)),
                ("reason", models.TextField(blank=True, verbose_name="reason")),
                (
                    "released_at",
                    models.DateTimeField(editable=False, null=True, verbose_name="released"),
                ),
            ],
            options={
                "verbose_name": "grading",
                "verbose_name_plural": "gradings",
                "ordering": ["version"],
            },
        ),
        migrations.CreateModel(
            name="RateCounter",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("key", models.CharField(max_length=64, unique=True)),
                ("count", models.PositiveIntegerField(default=0)),
                ("expires_at", models.DateTimeField(db_index=True)),
            ],
            options={
                "verbose_name": "rate counter",
                "verbose_name_plural": "rate counters",
            },
        ),
        migrations.CreateModel(
            name="Course",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("title", models.CharField(max_length=200, verbose_name="title")),
                (
                    "time_zone",
                    models.CharField(
                        default="UTC",
                        help_text="Deadlines are entered and shown in this zone.",
                        max_length=64,
                        validators=[peergrade.models.course.validate_time_zone],
                        verbose_name="time zone",
                    ),
                ),
                (
                    "external_id",
                    models.CharField(
                        blank=True, max_length=255, verbose_name="id in the host platform"
                    ),
                ),
                (
                    "join_token",
                    models.CharField(blank=True, db_index=True, editable=False, max_length=64),
                ),
                ("origin", models.CharField(blank=True, editable=False, max_length=255)),
                ("entered_by_launch", models.BooleanField(default=False, editable=False)),
                ("created_at", models.DateTimeField(auto_now_add=True)),
            ],
            options={
                "verbose_name": "course",
                "verbose_name_plural": "courses",
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("external_id", ""), _negated=True),
                        fields=("external_id",),
                        name="pg_course_external_id",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Enrolment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("made_account", models.BooleanField(default=False, editable=False)),
                ("joined_by_link", models.BooleanField(default=False, editable=False)),
                ("synced_by_host", models.BooleanField(default=False, editable=False)),
                ("erased", models.BooleanField(default=False, editable=False)),
                (
                    "role",
                    models.CharField(
                        choices=[
                            ("student", "Student"),
                            ("ta", "Teaching assistant"),
                            ("instructor", "Instructor"),
                        ],
                        default="student",
                        max_length=10,
                        verbose_name="role",
                    ),
                ),
                ("active", models.BooleanField(default=True, verbose_name="active")),
                ("name", models.CharField(max_length=200, verbose_name="name")),
                (
                    "email",
                    models.EmailField(blank=True, max_length=254, verbose_name="email address"),
                ),
                ("lms_id", models.CharField(blank=True, max_length=255, verbose_name="LMS id")),
                (
                    "student_id",
                    models.CharField(blank=True, max_length=255, verbose_name="student id"),
                ),
                ("login", models.CharField(blank=True, max_length=255, verbose_name="login")),
                (
                    "background",
                    models.TextField(blank=True, max_length=10000, verbose_name="background"),
                ),
                (
                    "earlier_grade",
                    models.FloatField(blank=True, null=True, verbose_name="earlier grade"),
                ),
                (
                    "course",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="enrolments",
                        to="peergrade.course",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="peergrade_enrolments",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "enrolment",
                "verbose_name_plural": "enrolments",
            },
        ),
        migrations.CreateModel(
            name="AccessLink",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("token_hash", models.CharField(editable=False, max_length=64, unique=True)),
                ("address_hash", models.CharField(editable=False, max_length=64)),
                ("expires_at", models.DateTimeField()),
                ("used_at", models.DateTimeField(blank=True, null=True)),
                (
                    "enrolment",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="links",
                        to="peergrade.enrolment",
                    ),
                ),
                (
                    "issued_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="peergrade.enrolment",
                    ),
                ),
            ],
            options={
                "verbose_name": "access link",
                "verbose_name_plural": "access links",
            },
        ),
        migrations.CreateModel(
            name="GradingInput",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("bundle", models.JSONField(editable=False)),
                (
                    "grading",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="input",
                        to="peergrade.grading",
                    ),
                ),
            ],
            options={
                "verbose_name": "grading input",
                "verbose_name_plural": "grading inputs",
            },
        ),
        migrations.CreateModel(
            name="Homework",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("title", models.CharField(max_length=200, verbose_name="title")),
                (
                    "instructions",
                    models.TextField(blank=True, max_length=50000, verbose_name="instructions"),
                ),
                (
                    "phase",
                    models.CharField(
                        choices=[
                            ("draft", "Draft"),
                            ("submitting", "Handing in"),
                            ("assigning", "Assigning"),
                            ("reviewing", "Reviewing"),
                            ("grading", "Grading"),
                            ("released", "Released"),
                        ],
                        db_index=True,
                        default="draft",
                        editable=False,
                        max_length=10,
                        verbose_name="phase",
                    ),
                ),
                (
                    "in_teams",
                    models.BooleanField(default=False, verbose_name="one submission for each team"),
                ),
                (
                    "opens_at",
                    models.DateTimeField(
                        blank=True,
                        null=True,
                        validators=[peergrade.models.homework.validate_year],
                        verbose_name="opens",
                    ),
                ),
                (
                    "due_at",
                    models.DateTimeField(
                        blank=True,
                        null=True,
                        validators=[peergrade.models.homework.validate_year],
                        verbose_name="work is due",
                    ),
                ),
                (
                    "late_until",
                    models.DateTimeField(
                        blank=True,
                        null=True,
                        validators=[peergrade.models.homework.validate_year],
                        verbose_name="late work is taken until",
                    ),
                ),
                (
                    "reviews_due_at",
                    models.DateTimeField(
                        blank=True,
                        null=True,
                        validators=[peergrade.models.homework.validate_year],
                        verbose_name="reviews are due",
                    ),
                ),
                (
                    "publish_automatically",
                    models.BooleanField(
                        default=True, verbose_name="assign reviewers as soon as work is due"
                    ),
                ),
                (
                    "load",
                    models.PositiveSmallIntegerField(
                        default=3,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(10),
                        ],
                        verbose_name="reviews for each submission",
                    ),
                ),
                (
                    "method",
                    models.CharField(
                        choices=[
                            ("auto", "Automatic"),
                            ("anneal", "Annealing"),
                            ("multi", "Multi-partition"),
                            ("coloring", "Coloring"),
                            ("cycle", "Cycle-breaking"),
                            ("components", "Arbitrary authorship"),
                            ("random", "Random partition"),
                        ],
                        default="auto",
                        max_length=10,
                        verbose_name="method",
                    ),
                ),
                (
                    "subsets",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(2),
                            django.core.validators.MaxValueValidator(50),
                        ],
                        verbose_name="number of subsets",
                    ),
                ),
                (
                    "staff_reserves",
                    models.BooleanField(
                        default=False, verbose_name="staff take what students cannot"
                    ),
                ),
                (
                    "balance",
                    models.BooleanField(
                        default=False, verbose_name="balance the subsets on earlier grades"
                    ),
                ),
                (
                    "forbid_mutual",
                    models.BooleanField(
                        default=False, verbose_name="no two people review each other"
                    ),
                ),
                (
                    "avoid_repeats",
                    models.BooleanField(
                        default=False, verbose_name="avoid the pairs of earlier homeworks"
                    ),
                ),
                (
                    "lift_worst",
                    models.BooleanField(
                        default=False, verbose_name="lift the worst-served submission"
                    ),
                ),
                (
                    "seed",
                    models.BigIntegerField(
                        default=peergrade.models.homework.new_seed, editable=False
                    ),
                ),
                (
                    "topic_weight",
                    models.FloatField(
                        default=1,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="topics",
                    ),
                ),
                (
                    "text_weight",
                    models.FloatField(
                        default=1,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="text",
                    ),
                ),
                (
                    "imported_weight",
                    models.FloatField(
                        default=1,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="imported scores",
                    ),
                ),
                (
                    "host_weight",
                    models.FloatField(
                        default=1,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="platform's scores",
                    ),
                ),
                (
                    "curve",
                    models.CharField(
                        choices=[
                            ("letters", "Letters by quota"),
                            ("target", "A target mean and spread"),
                            ("none", "No curve"),
                        ],
                        default="letters",
                        max_length=10,
                        verbose_name="curve",
                    ),
                ),
                (
                    "target_mean",
                    models.FloatField(
                        default=80,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="target mean",
                    ),
                ),
                (
                    "target_spread",
                    models.FloatField(
                        default=8,
                        validators=[
                            django.core.validators.MinValueValidator(0.1),
                            django.core.validators.MaxValueValidator(50),
                        ],
                        verbose_name="target spread",
                    ),
                ),
                (
                    "reference",
                    models.CharField(
                        choices=[("subset", "Their own subset"), ("class", "The whole class")],
                        default="subset",
                        max_length=10,
                        verbose_name="rank students among",
                    ),
                ),
                (
                    "aggregate",
                    models.CharField(
                        choices=[
                            ("mean", "Mean"),
                            ("median", "Median"),
                            ("calibrated", "Mean corrected for harsh and lenient reviewers"),
                        ],
                        default="mean",
                        max_length=10,
                        verbose_name="combine reviews by",
                    ),
                ),
                (
                    "ties",
                    models.CharField(
                        choices=[
                            ("better", "Share the better letter"),
                            ("lottery", "Go to a lottery"),
                        ],
                        default="better",
                        max_length=10,
                        verbose_name="tied scores",
                    ),
                ),
                (
                    "spot_checks",
                    models.PositiveSmallIntegerField(
                        default=6,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(500),
                        ],
                        verbose_name="staff spot checks",
                    ),
                ),
                (
                    "review_credit",
                    models.FloatField(
                        default=0,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="points for doing all reviews",
                    ),
                ),
                (
                    "course",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="homeworks",
                        to="peergrade.course",
                    ),
                ),
            ],
            options={
                "verbose_name": "homework",
                "verbose_name_plural": "homeworks",
            },
        ),
        migrations.AddField(
            model_name="grading",
            name="homework",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="gradings",
                to="peergrade.homework",
            ),
        ),
        migrations.CreateModel(
            name="Extension",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "due_at",
                    models.DateTimeField(
                        blank=True,
                        null=True,
                        validators=[peergrade.models.homework.validate_year],
                        verbose_name="work is due",
                    ),
                ),
                (
                    "reviews_due_at",
                    models.DateTimeField(
                        blank=True,
                        null=True,
                        validators=[peergrade.models.homework.validate_year],
                        verbose_name="reviews are due",
                    ),
                ),
                ("holds_feedback", models.BooleanField(default=False, editable=False)),
                (
                    "enrolment",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="extensions",
                        to="peergrade.enrolment",
                    ),
                ),
                (
                    "homework",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="extensions",
                        to="peergrade.homework",
                    ),
                ),
            ],
            options={
                "verbose_name": "extension",
                "verbose_name_plural": "extensions",
            },
        ),
        migrations.CreateModel(
            name="Criterion",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("position", models.PositiveSmallIntegerField(default=0)),
                ("title", models.CharField(max_length=200, verbose_name="title")),
                (
                    "description",
                    models.TextField(blank=True, max_length=5000, verbose_name="description"),
                ),
                (
                    "weight",
                    models.FloatField(
                        default=1,
                        validators=[
                            django.core.validators.MinValueValidator(0.01),
                            django.core.validators.MaxValueValidator(1000),
                        ],
                        verbose_name="weight",
                    ),
                ),
                (
                    "max_points",
                    models.PositiveSmallIntegerField(
                        default=10,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(1000),
                        ],
                        verbose_name="points",
                    ),
                ),
                (
                    "comment_required",
                    models.BooleanField(default=False, verbose_name="reviewers must comment"),
                ),
                (
                    "homework",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="criteria",
                        to="peergrade.homework",
                    ),
                ),
            ],
            options={
                "verbose_name": "criterion",
                "verbose_name_plural": "criteria",
                "ordering": ["position", "pk"],
            },
        ),
        migrations.CreateModel(
            name="Authorship",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "enrolment",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="authorships",
                        to="peergrade.enrolment",
                    ),
                ),
                (
                    "homework",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="authorships",
                        to="peergrade.homework",
                    ),
                ),
            ],
            options={
                "verbose_name": "authorship",
                "verbose_name_plural": "authorships",
            },
        ),
        migrations.CreateModel(
            name="Assignment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "method",
                    models.CharField(
                        choices=[
                            ("auto", "Automatic"),
                            ("anneal", "Annealing"),
                            ("multi", "Multi-partition"),
                            ("coloring", "Coloring"),
                            ("cycle", "Cycle-breaking"),
                            ("components", "Arbitrary authorship"),
                            ("random", "Random partition"),
                        ],
                        max_length=10,
                        verbose_name="method",
                    ),
                ),
                ("seed", models.BigIntegerField(verbose_name="seed")),
                (
                    "load",
                    models.PositiveSmallIntegerField(verbose_name="reviews for each submission"),
                ),
                ("subset_count", models.PositiveSmallIntegerField(verbose_name="subsets")),
                ("total", models.FloatField(verbose_name="expertise reached")),
                ("optimum", models.FloatField(verbose_name="best possible with no subsets")),
                ("kept", models.FloatField(verbose_name="share of expertise kept")),
                ("worst", models.FloatField(verbose_name="worst-served submission")),
                ("prices", models.JSONField(blank=True, default=dict)),
                ("sources", models.JSONField(blank=True, default=list)),
                ("published_at", models.DateTimeField(auto_now_add=True)),
                (
                    "homework",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="assignment",
                        to="peergrade.homework",
                    ),
                ),
            ],
            options={
                "verbose_name": "assignment",
                "verbose_name_plural": "assignments",
            },
        ),
        migrations.CreateModel(
            name="Job",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("preview", "Comparing methods"),
                            ("import", "Importing submissions"),
                            ("assign", "Assigning reviewers"),
                            ("top_up", "Topping up reviews"),
                            ("grade", "Collecting reviews"),
                            ("grade_subset", "Grading a subset"),
                        ],
                        max_length=15,
                        verbose_name="kind",
                    ),
                ),
                ("subset", models.PositiveSmallIntegerField(null=True)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("queued", "Waiting"),
                            ("running", "Running"),
                            ("done", "Done"),
                            ("failed", "Failed"),
                        ],
                        db_index=True,
                        default="queued",
                        max_length=10,
                        verbose_name="state",
                    ),
                ),
                ("attempt", models.PositiveSmallIntegerField(default=0)),
                ("progress", models.FloatField(default=0)),
                ("failure", models.TextField(blank=True, verbose_name="failure")),
                ("order", models.JSONField(default=dict)),
                ("result", models.JSONField(default=dict)),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                ("touched_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "grading",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="jobs",
                        to="peergrade.grading",
                    ),
                ),
                (
                    "homework",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="jobs",
                        to="peergrade.homework",
                    ),
                ),
                (
                    "requested_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="peergrade.enrolment",
                    ),
                ),
            ],
            options={
                "verbose_name": "job",
                "verbose_name_plural": "jobs",
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="Letter",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("position", models.PositiveSmallIntegerField(default=0)),
                ("name", models.CharField(max_length=20, verbose_name="letter")),
                (
                    "quota",
                    models.FloatField(
                        validators=[
                            django.core.validators.MinValueValidator(0.1),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="share of the class (%)",
                    ),
                ),
                (
                    "points",
                    models.FloatField(
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="gradebook points",
                    ),
                ),
                (
                    "homework",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="letters",
                        to="peergrade.homework",
                    ),
                ),
            ],
            options={
                "verbose_name": "letter",
                "verbose_name_plural": "letters",
                "ordering": ["position", "pk"],
            },
        ),
        migrations.CreateModel(
            name="Level",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("points", models.PositiveSmallIntegerField(verbose_name="points")),
                ("description", models.CharField(max_length=500, verbose_name="description")),
                (
                    "criterion",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="levels",
                        to="peergrade.criterion",
                    ),
                ),
            ],
            options={
                "verbose_name": "level",
                "verbose_name_plural": "levels",
                "ordering": ["points"],
            },
        ),
        migrations.CreateModel(
            name="LogEntry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "action",
                    models.CharField(
                        choices=[
                            ("course_saved", "Saved the course"),
                            ("join_link", "Changed the join link"),
                            ("joined", "Joined"),
                            ("invited", "Sent invitations"),
                            ("link_issued", "Issued sign-in links"),
                            ("link_used", "Signed in by a link"),
                            ("person_saved", "Added or changed a person"),
                            ("dropped", "Dropped a person"),
                            ("erased", "Erased a person's data"),
                            ("conflict_added", "Recorded a conflict of interest"),
                            ("conflict_removed", "Removed a conflict of interest"),
                            ("expertise_saved", "Changed expertise"),
                            ("imported", "Imported a file"),
                            ("exported", "Exported a file"),
                            ("homework_saved", "Saved the homework"),
                            ("homework_deleted", "Deleted a homework"),
                            ("rubric_saved", "Saved the rubric"),
                            ("phase", "Moved the homework on"),
                            ("extended", "Changed an extension"),
                            ("handed_in", "Handed in"),
                            ("reviewed", "Finished a review"),
                            ("replaced", "Asked for missing reviews to be replaced"),
                            ("topped_up", "Topped up reviews"),
                            ("review_added", "Added a reviewer"),
                            ("review_withdrawn", "Took back a review"),
                            ("review_hidden", "Hid a review's comments"),
                            ("reopened", "Reopened a review"),
                            ("graded", "Started grading"),
                            ("overridden", "Overrode a grade"),
                            ("override_lifted", "Lifted an override"),
                            ("released", "Released grades"),
                            ("flagged", "Raised a flag"),
                            ("answered", "Answered a flag"),
                        ],
                        max_length=20,
                        verbose_name="action",
                    ),
                ),
                ("detail", models.TextField(blank=True, verbose_name="detail")),
                ("at", models.DateTimeField(auto_now_add=True)),
                (
                    "actor",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="peergrade.enrolment",
                    ),
                ),
                (
                    "course",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="log",
                        to="peergrade.course",
                    ),
                ),
                (
                    "homework",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="peergrade.homework",
                    ),
                ),
                (
                    "subject",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="peergrade.enrolment",
                    ),
                ),
            ],
            options={
                "verbose_name": "log entry",
                "verbose_name_plural": "log entries",
            },
        ),
        migrations.CreateModel(
            name="Mail",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("invitation", "Invitation"),
                            ("hand_in_reminder", "Reminder to hand in"),
                            ("assigned", "Reviews assigned"),
                            ("replaced", "Reviewed work replaced"),
                            ("review_reminder", "Reminder to review"),
                            ("released", "Grade released"),
                            ("corrected", "Grade corrected"),
                            ("answered", "Flag answered"),
                        ],
                        max_length=20,
                        verbose_name="kind",
                    ),
                ),
                ("key", models.CharField(max_length=100)),
                ("attempts", models.PositiveIntegerField(default=0)),
                ("next_try_at", models.DateTimeField(default=django.utils.timezone.now, null=True)),
                ("expires_at", models.DateTimeField(null=True)),
                ("sent_at", models.DateTimeField(null=True, verbose_name="sent")),
                ("error", models.TextField(blank=True, verbose_name="error")),
                (
                    "homework",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="peergrade.homework",
                    ),
                ),
                (
                    "recipient",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="mails",
                        to="peergrade.enrolment",
                    ),
                ),
            ],
            options={
                "verbose_name": "mail",
                "verbose_name_plural": "mails",
            },
        ),
        migrations.CreateModel(
            name="PairScores",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("packed", models.BinaryField()),
                (
                    "homework",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="pair_scores",
                        to="peergrade.homework",
                    ),
                ),
                (
                    "reviewer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="peergrade.enrolment",
                    ),
                ),
            ],
            options={
                "verbose_name": "imported scores",
                "verbose_name_plural": "imported scores",
            },
        ),
        migrations.CreateModel(
            name="Review",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("reviewer_subset", models.PositiveSmallIntegerField(editable=False, null=True)),
                ("submission_subset", models.PositiveSmallIntegerField(editable=False)),
                (
                    "origin",
                    models.CharField(
                        choices=[
                            ("published", "Published"),
                            ("top_up", "Top-up"),
                            ("latecomer", "Given by a latecomer"),
                            ("manual", "Added by staff"),
                            ("spot_check", "Spot check"),
                        ],
                        default="manual",
                        editable=False,
                        max_length=10,
                        verbose_name="origin",
                    ),
                ),
                ("match", models.JSONField(default=dict, editable=False)),
                ("assigned_at", models.DateTimeField(auto_now_add=True)),
                ("opened_at", models.DateTimeField(editable=False, null=True)),
                ("open_until", models.DateTimeField(editable=False, null=True)),
                ("score", models.FloatField(editable=False, null=True, verbose_name="score")),
                ("comment", models.TextField(blank=True, editable=False, verbose_name="comment")),
                (
                    "finished_at",
                    models.DateTimeField(editable=False, null=True, verbose_name="finished"),
                ),
                ("replaced", models.BooleanField(default=False, editable=False)),
                ("hidden", models.BooleanField(default=False, editable=False)),
                ("withdrawn_at", models.DateTimeField(editable=False, null=True)),
                (
                    "withdrawal",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("reviewer_left", "The reviewer left"),
                            ("author_left", "The author left"),
                            ("conflict", "Same team, or a conflict of interest"),
                            ("staff", "Taken back by staff"),
                        ],
                        editable=False,
                        max_length=15,
                    ),
                ),
                (
                    "homework",
                    models.ForeignKey(
                        editable=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reviews",
                        to="peergrade.homework",
                    ),
                ),
                (
                    "reviewer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reviews",
                        to="peergrade.enrolment",
                    ),
                ),
            ],
            options={
                "verbose_name": "review",
                "verbose_name_plural": "reviews",
            },
        ),
        migrations.CreateModel(
            name="Rating",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("points", models.PositiveSmallIntegerField(verbose_name="points")),
                ("comment", models.TextField(blank=True, verbose_name="comment")),
                (
                    "criterion",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="peergrade.criterion",
                    ),
                ),
                (
                    "review",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="ratings",
                        to="peergrade.review",
                    ),
                ),
            ],
            options={
                "verbose_name": "rating",
                "verbose_name_plural": "ratings",
            },
        ),
        migrations.CreateModel(
            name="Draft",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("tab", models.CharField(max_length=32)),
                ("fields", models.JSONField()),
                ("saved_at", models.DateTimeField(auto_now=True)),
                (
                    "review",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="drafts",
                        to="peergrade.review",
                    ),
                ),
            ],
            options={
                "verbose_name": "draft",
                "verbose_name_plural": "drafts",
                "ordering": ["-saved_at"],
            },
        ),
        migrations.CreateModel(
            name="Submission",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "subset",
                    models.PositiveSmallIntegerField(
                        editable=False, null=True, verbose_name="subset"
                    ),
                ),
                ("position", models.PositiveIntegerField(editable=False, null=True)),
                ("disagreement_accepted", models.BooleanField(default=False, editable=False)),
                (
                    "authors",
                    models.ManyToManyField(
                        related_name="submissions",
                        through="peergrade.Authorship",
                        to="peergrade.enrolment",
                    ),
                ),
                (
                    "former_authors",
                    models.ManyToManyField(
                        editable=False, related_name="+", to="peergrade.enrolment"
                    ),
                ),
                (
                    "homework",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="submissions",
                        to="peergrade.homework",
                    ),
                ),
                (
                    "writers",
                    models.ManyToManyField(
                        editable=False, related_name="+", to="peergrade.enrolment"
                    ),
                ),
            ],
            options={
                "verbose_name": "submission",
                "verbose_name_plural": "submissions",
            },
        ),
        migrations.AddField(
            model_name="review",
            name="submission",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="reviews",
                to="peergrade.submission",
            ),
        ),
        migrations.CreateModel(
            name="Override",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("letter", models.CharField(blank=True, max_length=20, verbose_name="letter")),
                (
                    "points",
                    models.FloatField(
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="points",
                    ),
                ),
                ("reason", models.TextField(max_length=5000, verbose_name="reason")),
                ("made_at", models.DateTimeField(auto_now_add=True)),
                ("in_force", models.BooleanField(default=True, verbose_name="in force")),
                (
                    "made_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="peergrade.enrolment",
                    ),
                ),
                (
                    "submission",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="overrides",
                        to="peergrade.submission",
                    ),
                ),
            ],
            options={
                "verbose_name": "override",
                "verbose_name_plural": "overrides",
            },
        ),
        migrations.CreateModel(
            name="Grade",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("review_count", models.PositiveSmallIntegerField(verbose_name="reviews")),
                ("score", models.FloatField(null=True, verbose_name="score")),
                ("percentile", models.FloatField(null=True, verbose_name="percentile")),
                ("letter", models.CharField(blank=True, max_length=20, verbose_name="letter")),
                ("points", models.FloatField(null=True, verbose_name="points")),
                (
                    "grading",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="grades",
                        to="peergrade.grading",
                    ),
                ),
                (
                    "override",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="peergrade.override",
                    ),
                ),
                (
                    "submission",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="grades",
                        to="peergrade.submission",
                    ),
                ),
            ],
            options={
                "verbose_name": "grade",
                "verbose_name_plural": "grades",
            },
        ),
        migrations.CreateModel(
            name="Flag",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("unreadable", "The work cannot be read"),
                            ("recognised", "The reviewer recognises the author"),
                            ("abusive", "The review is abusive"),
                            ("appeal", "Appeal"),
                        ],
                        max_length=10,
                        verbose_name="kind",
                    ),
                ),
                ("raised_at", models.DateTimeField(auto_now_add=True)),
                ("text", models.TextField(blank=True, max_length=5000, verbose_name="text")),
                ("answer", models.TextField(blank=True, max_length=5000, verbose_name="answer")),
                (
                    "answered_at",
                    models.DateTimeField(blank=True, null=True, verbose_name="answered"),
                ),
                (
                    "raised_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="flags",
                        to="peergrade.enrolment",
                    ),
                ),
                (
                    "review",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="flags",
                        to="peergrade.review",
                    ),
                ),
                (
                    "submission",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="flags",
                        to="peergrade.submission",
                    ),
                ),
            ],
            options={
                "verbose_name": "flag",
                "verbose_name_plural": "flags",
                "ordering": ["pk"],
            },
        ),
        migrations.AddField(
            model_name="authorship",
            name="submission",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="authorships",
                to="peergrade.submission",
            ),
        ),
        migrations.CreateModel(
            name="Team",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=200, verbose_name="name")),
                (
                    "course",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="teams",
                        to="peergrade.course",
                    ),
                ),
            ],
            options={
                "verbose_name": "team",
                "verbose_name_plural": "teams",
            },
        ),
        migrations.AddField(
            model_name="submission",
            name="team",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="peergrade.team",
            ),
        ),
        migrations.AddField(
            model_name="enrolment",
            name="team",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="members",
                to="peergrade.team",
            ),
        ),
        migrations.CreateModel(
            name="Topic",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=100, verbose_name="name")),
                (
                    "course",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="topics",
                        to="peergrade.course",
                    ),
                ),
            ],
            options={
                "verbose_name": "topic",
                "verbose_name_plural": "topics",
                "ordering": ["pk"],
            },
        ),
        migrations.AddField(
            model_name="submission",
            name="topics",
            field=models.ManyToManyField(
                blank=True, related_name="submissions", to="peergrade.topic"
            ),
        ),
        migrations.CreateModel(
            name="ExpertiseScore",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "score",
                    models.FloatField(
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(1),
                        ],
                        verbose_name="score",
                    ),
                ),
                (
                    "enrolment",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="expertise_scores",
                        to="peergrade.enrolment",
                    ),
                ),
                (
                    "topic",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="scores",
                        to="peergrade.topic",
                    ),
                ),
            ],
            options={
                "verbose_name": "expertise score",
                "verbose_name_plural": "expertise scores",
            },
        ),
        migrations.CreateModel(
            name="Upload",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("roster", "Students and teams"),
                            ("topic_scores", "Topic scores"),
                            ("earlier_grades", "Earlier grades"),
                            ("pair_scores", "Scores for pairs"),
                            ("archive", "Submissions from an LMS"),
                            ("gradebook", "Your gradebook"),
                        ],
                        max_length=20,
                        verbose_name="kind",
                    ),
                ),
                ("name", models.CharField(max_length=255, verbose_name="name")),
                (
                    "file",
                    models.FileField(
                        storage=peergrade.models.storage.file_storage,
                        upload_to=peergrade.models.storage.unguessable_name,
                    ),
                ),
                (
                    "worksheet",
                    models.FileField(
                        blank=True,
                        storage=peergrade.models.storage.file_storage,
                        upload_to=peergrade.models.storage.unguessable_name,
                    ),
                ),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                (
                    "course",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="uploads",
                        to="peergrade.course",
                    ),
                ),
                (
                    "homework",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="peergrade.homework",
                    ),
                ),
            ],
            options={
                "verbose_name": "upload",
                "verbose_name_plural": "uploads",
            },
        ),
        migrations.CreateModel(
            name="Version",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("text", models.TextField(blank=True, verbose_name="text")),
                ("handed_in_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("late", models.BooleanField(default=False, verbose_name="late")),
                (
                    "receipt",
                    models.CharField(editable=False, max_length=64, verbose_name="receipt"),
                ),
                (
                    "handed_in_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="peergrade.enrolment",
                    ),
                ),
                (
                    "submission",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="versions",
                        to="peergrade.submission",
                    ),
                ),
            ],
            options={
                "verbose_name": "version",
                "verbose_name_plural": "versions",
            },
        ),
        migrations.AddField(
            model_name="submission",
            name="current",
            field=models.OneToOneField(
                editable=False,
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="current_of",
                to="peergrade.version",
            ),
        ),
        migrations.CreateModel(
            name="Attachment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("position", models.PositiveSmallIntegerField()),
                ("name", models.CharField(max_length=255, verbose_name="name")),
                ("size", models.PositiveBigIntegerField(verbose_name="size")),
                ("sha256", models.CharField(max_length=64)),
                (
                    "original",
                    models.FileField(
                        storage=peergrade.models.storage.file_storage,
                        upload_to=peergrade.models.storage.unguessable_name,
                    ),
                ),
                (
                    "anonymous",
                    models.FileField(
                        storage=peergrade.models.storage.file_storage,
                        upload_to=peergrade.models.storage.unguessable_name,
                    ),
                ),
                ("kind", models.CharField(max_length=10)),
                ("extension", models.CharField(blank=True, max_length=20)),
                ("media_type", models.CharField(max_length=100)),
                ("text", models.TextField(blank=True)),
                (
                    "version",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="attachments",
                        to="peergrade.version",
                    ),
                ),
            ],
            options={
                "verbose_name": "file",
                "verbose_name_plural": "files",
                "ordering": ["position"],
            },
        ),
        migrations.CreateModel(
            name="Conflict",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "first",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="peergrade.enrolment",
                    ),
                ),
                (
                    "second",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="peergrade.enrolment",
                    ),
                ),
            ],
            options={
                "verbose_name": "conflict of interest",
                "verbose_name_plural": "conflicts of interest",
                "constraints": [
                    models.UniqueConstraint(fields=("first", "second"), name="pg_conflict_once"),
                    models.CheckConstraint(
                        condition=models.Q(("first", models.F("second")), _negated=True),
                        name="pg_conflict_two_people",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="AuditTrial",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("subset", models.PositiveSmallIntegerField(verbose_name="subset")),
                (
                    "change",
                    models.CharField(
                        choices=[
                            ("removed", "Removed"),
                            ("lowest", "Set to the lowest score"),
                            ("highest", "Set to the highest score"),
                        ],
                        max_length=10,
                    ),
                ),
                ("reviews", models.PositiveIntegerField()),
                ("moved", models.PositiveIntegerField()),
                ("moved_elsewhere", models.PositiveIntegerField()),
                (
                    "grading",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="trials",
                        to="peergrade.grading",
                    ),
                ),
            ],
            options={
                "verbose_name": "audit trial",
                "verbose_name_plural": "audit trials",
                "ordering": ["subset", "pk"],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("grading", "subset", "change"), name="pg_trial_once"
                    )
                ],
            },
        ),
        migrations.AddConstraint(
            model_name="homework",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    (
                        "phase__in",
                        ["draft", "submitting", "assigning", "reviewing", "grading", "released"],
                    )
                ),
                name="pg_homework_phase",
            ),
        ),
        migrations.AddConstraint(
            model_name="homework",
            constraint=models.CheckConstraint(
                condition=models.Q(("load__gte", 1)), name="pg_homework_load"
            ),
        ),
        migrations.AddConstraint(
            model_name="homework",
            constraint=models.CheckConstraint(
                condition=models.Q(("reviews_due_at__gt", models.F("due_at"))),
                name="pg_homework_reviews_follow",
                violation_error_message="Reviews must be due after the work.",
            ),
        ),
        migrations.AddConstraint(
            model_name="grading",
            constraint=models.UniqueConstraint(
                fields=("homework", "version"), name="pg_grading_version"
            ),
        ),
        migrations.AddConstraint(
            model_name="grading",
            constraint=models.UniqueConstraint(
                condition=models.Q(("released_at__isnull", True)),
                fields=("homework",),
                name="pg_grading_one_preview",
            ),
        ),
        migrations.AddConstraint(
            model_name="grading",
            constraint=models.CheckConstraint(
                condition=models.Q(("ready", True), ("released_at__isnull", True), _connector="OR"),
                name="pg_grading_whole",
            ),
        ),
        migrations.AddConstraint(
            model_name="extension",
            constraint=models.UniqueConstraint(
                fields=("homework", "enrolment"), name="pg_extension_once"
            ),
        ),
        migrations.AddConstraint(
            model_name="criterion",
            constraint=models.CheckConstraint(
                condition=models.Q(("max_points__gt", 0), ("weight__gt", 0)),
                name="pg_criterion_counts",
            ),
        ),
        migrations.AddConstraint(
            model_name="assignment",
            constraint=models.CheckConstraint(
                condition=models.Q(("subset_count__gte", 2)), name="pg_assignment_subsets"
            ),
        ),
        migrations.AddConstraint(
            model_name="letter",
            constraint=models.UniqueConstraint(fields=("homework", "name"), name="pg_letter_name"),
        ),
        migrations.AddConstraint(
            model_name="letter",
            constraint=models.CheckConstraint(
                condition=models.Q(("quota__gt", 0)), name="pg_letter_quota"
            ),
        ),
        migrations.AddConstraint(
            model_name="level",
            constraint=models.UniqueConstraint(
                fields=("criterion", "points"), name="pg_level_points"
            ),
        ),
        migrations.AddIndex(
            model_name="mail",
            index=models.Index(
                condition=models.Q(("next_try_at__isnull", False)),
                fields=["next_try_at"],
                name="pg_mail_due",
            ),
        ),
        migrations.AddConstraint(
            model_name="mail",
            constraint=models.UniqueConstraint(fields=("recipient", "key"), name="pg_mail_once"),
        ),
        migrations.AddConstraint(
            model_name="pairscores",
            constraint=models.UniqueConstraint(
                fields=("homework", "reviewer"), name="pg_pair_scores_once"
            ),
        ),
        migrations.AddConstraint(
            model_name="rating",
            constraint=models.UniqueConstraint(
                fields=("review", "criterion"), name="pg_rating_once"
            ),
        ),
        migrations.AddConstraint(
            model_name="draft",
            constraint=models.UniqueConstraint(fields=("review", "tab"), name="pg_draft_tab"),
        ),
        migrations.AddConstraint(
            model_name="review",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("reviewer_subset", models.F("submission_subset")), _negated=True
                ),
                name="pg_review_across",
            ),
        ),
        migrations.AddConstraint(
            model_name="review",
            constraint=models.UniqueConstraint(
                condition=models.Q(("origin", "spot_check"), _negated=True),
                fields=("reviewer", "submission"),
                name="pg_review_pair_once",
            ),
        ),
        migrations.AddConstraint(
            model_name="review",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("finished_at__isnull", True), ("score__isnull", True)),
                    models.Q(
                        ("finished_at__isnull", False),
                        ("score__isnull", False),
                        ("score__range", (0, 100)),
                    ),
                    _connector="OR",
                ),
                name="pg_review_scored_when_finished",
            ),
        ),
        migrations.AddConstraint(
            model_name="override",
            constraint=models.UniqueConstraint(
                condition=models.Q(("in_force", True)),
                fields=("submission",),
                name="pg_override_once",
            ),
        ),
        migrations.AddConstraint(
            model_name="override",
            constraint=models.CheckConstraint(
                condition=models.Q(("reason", ""), _negated=True), name="pg_override_reason"
            ),
        ),
        migrations.AddConstraint(
            model_name="grade",
            constraint=models.UniqueConstraint(
                fields=("grading", "submission"), name="pg_grade_once"
            ),
        ),
        migrations.AddConstraint(
            model_name="grade",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("review_count__gt", 0), ("points__isnull", True), _connector="OR"
                ),
                name="pg_grade_needs_reviews",
            ),
        ),
        migrations.AddConstraint(
            model_name="flag",
            constraint=models.CheckConstraint(
                condition=models.Q(("kind", "appeal"), ("review__isnull", False), _connector="OR"),
                name="pg_flag_has_review",
            ),
        ),
        migrations.AddConstraint(
            model_name="authorship",
            constraint=models.UniqueConstraint(
                fields=("homework", "enrolment"), name="pg_authorship_once"
            ),
        ),
        migrations.AddConstraint(
            model_name="team",
            constraint=models.UniqueConstraint(fields=("course", "name"), name="pg_team_name"),
        ),
        migrations.AddIndex(
            model_name="enrolment",
            index=models.Index(fields=["course", "name"], name="pg_enrolment_name"),
        ),
        migrations.AddConstraint(
            model_name="enrolment",
            constraint=models.UniqueConstraint(fields=("course", "user"), name="pg_enrolment_user"),
        ),
        migrations.AddConstraint(
            model_name="enrolment",
            constraint=models.CheckConstraint(
                condition=models.Q(("role__in", ["student", "ta", "instructor"])),
                name="pg_enrolment_role",
            ),
        ),
        migrations.AddConstraint(
            model_name="enrolment",
            constraint=models.UniqueConstraint(
                condition=models.Q(("lms_id", ""), _negated=True),
                fields=("course", "lms_id"),
                name="pg_enrolment_lms_id",
                violation_error_message="Someone else in this course has that id or login.",
            ),
        ),
        migrations.AddConstraint(
            model_name="enrolment",
            constraint=models.UniqueConstraint(
                condition=models.Q(("student_id", ""), _negated=True),
                fields=("course", "student_id"),
                name="pg_enrolment_student_id",
                violation_error_message="Someone else in this course has that id or login.",
            ),
        ),
        migrations.AddConstraint(
            model_name="enrolment",
            constraint=models.UniqueConstraint(
                condition=models.Q(("login", ""), _negated=True),
                fields=("course", "login"),
                name="pg_enrolment_login",
                violation_error_message="Someone else in this course has that id or login.",
            ),
        ),
        migrations.AddConstraint(
            model_name="topic",
            constraint=models.UniqueConstraint(fields=("course", "name"), name="pg_topic_name"),
        ),
        migrations.AddConstraint(
            model_name="expertisescore",
            constraint=models.UniqueConstraint(
                fields=("enrolment", "topic"), name="pg_expertise_once"
            ),
        ),
        migrations.AddConstraint(
            model_name="expertisescore",
            constraint=models.CheckConstraint(
                condition=models.Q(("score__range", (0, 1))), name="pg_expertise_range"
            ),
        ),
        migrations.AddConstraint(
            model_name="submission",
            constraint=models.UniqueConstraint(
                fields=("homework", "team"), name="pg_submission_team"
            ),
        ),
        migrations.AddConstraint(
            model_name="submission",
            constraint=models.UniqueConstraint(
                fields=("homework", "position"), name="pg_submission_position"
            ),
        ),
        migrations.AddConstraint(
            model_name="submission",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("position__isnull", True), ("subset__isnull", True)),
                    models.Q(("position__isnull", False), ("subset__isnull", False)),
                    _connector="OR",
                ),
                name="pg_submission_placed",
            ),
        ),
        migrations.AddConstraint(
            model_name="attachment",
            constraint=models.UniqueConstraint(
                fields=("version", "position"), name="pg_attachment_position"
            ),
        ),
    ]
