import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import peergrade.lti.addresses
import peergrade.lti.models.course


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("peergrade", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Deployment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("lms_id", models.CharField(max_length=255, verbose_name="deployment id")),
            ],
            options={
                "verbose_name": "deployment",
                "verbose_name_plural": "deployments",
            },
        ),
        migrations.CreateModel(
            name="Invitation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=200, verbose_name="name")),
                (
                    "address",
                    models.CharField(
                        help_text="Where your people use it, such as https://lms.example.edu.",
                        max_length=500,
                        validators=[peergrade.lti.addresses.validate_secure],
                        verbose_name="address of the LMS",
                    ),
                ),
                ("token_hash", models.CharField(editable=False, max_length=64, unique=True)),
                ("expires_at", models.DateTimeField(editable=False, verbose_name="expires")),
            ],
            options={
                "verbose_name": "registration link",
                "verbose_name_plural": "registration links",
            },
        ),
        migrations.CreateModel(
            name="ToolKey",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("public_key", models.TextField(editable=False, verbose_name="public key")),
                ("private_key", models.TextField(editable=False)),
                ("signs_from", models.DateTimeField(editable=False, verbose_name="signs from")),
            ],
            options={
                "verbose_name": "key",
                "verbose_name_plural": "keys",
                "ordering": ["signs_from", "pk"],
            },
        ),
        migrations.CreateModel(
            name="Account",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("sub", models.CharField(max_length=255, verbose_name="id in the LMS")),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="peergrade_lti_accounts",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "account",
                "verbose_name_plural": "accounts",
            },
        ),
        migrations.CreateModel(
            name="Context",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("lms_id", models.CharField(max_length=255, verbose_name="id in the LMS")),
                ("product", models.CharField(blank=True, max_length=200, verbose_name="product")),
                ("roster_url", models.TextField(blank=True, verbose_name="roster URL")),
                ("columns_url", models.TextField(blank=True, verbose_name="gradebook URL")),
                (
                    "scopes",
                    models.JSONField(blank=True, default=list, verbose_name="gradebook scopes"),
                ),
                (
                    "next_sync_at",
                    models.DateTimeField(db_index=True, null=True, verbose_name="next roster sync"),
                ),
                ("synced_at", models.DateTimeField(null=True, verbose_name="last roster sync")),
                ("sync_error", models.TextField(blank=True, verbose_name="error")),
                (
                    "course",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="lti_context",
                        to="peergrade.course",
                    ),
                ),
                (
                    "deployment",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="contexts",
                        to="peergrade_lti.deployment",
                    ),
                ),
            ],
            options={
                "verbose_name": "linked course",
                "verbose_name_plural": "linked courses",
            },
        ),
        migrations.CreateModel(
            name="Launch",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("nonce", models.CharField(max_length=64, unique=True)),
                ("token_hash", models.CharField(max_length=64, unique=True)),
                ("claims", models.TextField(blank=True)),
                ("expires_at", models.DateTimeField(db_index=True, verbose_name="expires")),
                (
                    "deployment",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="peergrade_lti.deployment",
                    ),
                ),
            ],
            options={
                "verbose_name": "launch",
                "verbose_name_plural": "launches",
            },
        ),
        migrations.CreateModel(
            name="Link",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("lms_id", models.CharField(max_length=255, verbose_name="id in the LMS")),
                ("title", models.CharField(blank=True, max_length=200, verbose_name="title")),
                ("column_url", models.TextField(blank=True, verbose_name="gradebook column")),
                (
                    "context",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="links",
                        to="peergrade_lti.context",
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
                    "original",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="peergrade.homework",
                    ),
                ),
            ],
            options={
                "verbose_name": "link",
                "verbose_name_plural": "links",
            },
        ),
        migrations.CreateModel(
            name="Member",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("sub", models.CharField(max_length=255, verbose_name="id in the LMS")),
                ("launched_at", models.DateTimeField(null=True, verbose_name="last launch")),
                (
                    "was_listed",
                    models.BooleanField(default=False, verbose_name="has been on the roster"),
                ),
                (
                    "is_missing",
                    models.BooleanField(default=False, verbose_name="missing from the roster"),
                ),
                (
                    "account",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="peergrade_lti.account",
                    ),
                ),
                (
                    "context",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="members",
                        to="peergrade_lti.context",
                    ),
                ),
                (
                    "enrolment",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="lti_member",
                        to="peergrade.enrolment",
                    ),
                ),
            ],
            options={
                "verbose_name": "member",
                "verbose_name_plural": "members",
            },
        ),
        migrations.CreateModel(
            name="Placement",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "token",
                    models.CharField(
                        default=peergrade.lti.models.course.new_token, max_length=32, unique=True
                    ),
                ),
                ("column_url", models.TextField(blank=True, verbose_name="gradebook column")),
                ("queued_version", models.PositiveIntegerField(default=0)),
                ("queued_held", models.PositiveIntegerField(default=0)),
                (
                    "context",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="placements",
                        to="peergrade_lti.context",
                    ),
                ),
                (
                    "homework",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="lti_placement",
                        to="peergrade.homework",
                    ),
                ),
            ],
            options={
                "verbose_name": "placement",
                "verbose_name_plural": "placements",
            },
        ),
        migrations.CreateModel(
            name="Registration",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=200, verbose_name="name")),
                ("issuer", models.CharField(max_length=255, verbose_name="issuer")),
                ("client_id", models.CharField(max_length=255, verbose_name="client id")),
                (
                    "auth_url",
                    models.CharField(
                        max_length=500,
                        validators=[peergrade.lti.addresses.validate_secure],
                        verbose_name="authentication URL",
                    ),
                ),
                (
                    "token_url",
                    models.CharField(
                        max_length=500,
                        validators=[peergrade.lti.addresses.validate_secure],
                        verbose_name="token URL",
                    ),
                ),
                (
                    "keys_url",
                    models.CharField(
                        max_length=500,
                        validators=[peergrade.lti.addresses.validate_secure],
                        verbose_name="key set URL",
                    ),
                ),
                (
                    "token_audience",
                    models.CharField(
                        blank=True,
                        help_text="Only if it is not the token URL, as in Brightspace.",
                        max_length=500,
                        verbose_name="token audience",
                    ),
                ),
                (
                    "other_addresses",
                    models.TextField(
                        blank=True,
                        help_text="Rosters and grades are exchanged only with the hosts above and these, one on each line. For Canvas and Blackboard, give the address at which your people use it.",
                        validators=[peergrade.lti.addresses.validate_all_secure],
                        verbose_name="other addresses",
                    ),
                ),
                ("active", models.BooleanField(default=True, verbose_name="active")),
                ("paused_until", models.DateTimeField(editable=False, null=True)),
                ("sending_until", models.DateTimeField(editable=False, null=True)),
            ],
            options={
                "verbose_name": "registration",
                "verbose_name_plural": "registrations",
                "constraints": [
                    models.UniqueConstraint(
                        fields=("issuer", "client_id"), name="pg_lti_registration"
                    )
                ],
            },
        ),
        migrations.AddField(
            model_name="deployment",
            name="registration",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="deployments",
                to="peergrade_lti.registration",
            ),
        ),
        migrations.AddField(
            model_name="account",
            name="registration",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="+",
                to="peergrade_lti.registration",
            ),
        ),
        migrations.CreateModel(
            name="Score",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("points", models.FloatField(verbose_name="points")),
                ("handed_in_at", models.DateTimeField(null=True, verbose_name="handed in")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("waiting", "Waiting"),
                            ("sent", "Sent"),
                            ("refused", "Refused"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        default="waiting",
                        max_length=10,
                        verbose_name="state",
                    ),
                ),
                ("attempts", models.PositiveIntegerField(default=0, verbose_name="attempts")),
                ("next_try_at", models.DateTimeField(null=True, verbose_name="next try")),
                ("stamped_at", models.DateTimeField(null=True, verbose_name="last try")),
                ("error", models.TextField(blank=True, verbose_name="error")),
                (
                    "member",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="scores",
                        to="peergrade_lti.member",
                    ),
                ),
                (
                    "placement",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="scores",
                        to="peergrade_lti.placement",
                    ),
                ),
            ],
            options={
                "verbose_name": "score",
                "verbose_name_plural": "scores",
            },
        ),
        migrations.AddConstraint(
            model_name="context",
            constraint=models.UniqueConstraint(
                fields=("deployment", "lms_id"), name="pg_lti_context"
            ),
        ),
        migrations.AddConstraint(
            model_name="link",
            constraint=models.UniqueConstraint(fields=("context", "lms_id"), name="pg_lti_link"),
        ),
        migrations.AddConstraint(
            model_name="member",
            constraint=models.UniqueConstraint(fields=("context", "sub"), name="pg_lti_member"),
        ),
        migrations.AddConstraint(
            model_name="deployment",
            constraint=models.UniqueConstraint(
                fields=("registration", "lms_id"), name="pg_lti_deployment"
            ),
        ),
        migrations.AddConstraint(
            model_name="account",
            constraint=models.UniqueConstraint(
                fields=("registration", "sub"), name="pg_lti_account"
            ),
        ),
        migrations.AddIndex(
            model_name="score",
            index=models.Index(
                condition=models.Q(("next_try_at__isnull", False)),
                fields=["next_try_at"],
                name="pg_lti_due",
            ),
        ),
        migrations.AddConstraint(
            model_name="score",
            constraint=models.UniqueConstraint(fields=("placement", "member"), name="pg_lti_score"),
        ),
        migrations.AddConstraint(
            model_name="score",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("next_try_at__isnull", False), ("state", "waiting")),
                    models.Q(
                        models.Q(("state", "waiting"), _negated=True), ("next_try_at__isnull", True)
                    ),
                    _connector="OR",
                ),
                name="pg_lti_waiting_is_scheduled",
            ),
        ),
    ]
