"""One person at a launch: their account, and their enrolment."""

from contextlib import suppress
from typing import Any

from django.db import IntegrityError, transaction
from django.db.models import Exists, OuterRef, Q
from django.db.models.functions import Lower
from django.utils import timezone
from django.utils.module_loading import import_string
from django.utils.translation import gettext as _

from peergrade.conf import options
from peergrade.lti.adapter.launches import digest
from peergrade.lti.claims import Person
from peergrade.lti.models import Account, Context, Member, Registration
from peergrade.lti.workflow import roles
from peergrade.models import Action, Authorship, Enrolment, Role
from peergrade.models.course import EnrolmentQuerySet
from peergrade.workflow.roster import people
from peergrade.workflow.runtime.errors import Refused
from peergrade.workflow.runtime.locks import lock_row
from peergrade.workflow.runtime.log import record


def name_for(person: Person) -> str:
    """Return the person's name or, if the platform withholds it, one that tells them apart."""
    return person.name or _("Unnamed %(code)s") % {"code": digest(person.sub)[:6]}


def details(person: Person) -> dict[str, str]:
    """Return the name and address that the platform gave. What it withholds stays as stored."""
    given = {"name": person.name, "email": person.email}
    return {field: value for field, value in given.items() if value}


def imported(context: Context) -> EnrolmentQuerySet:
    """Find students whom staff added here, and whom the platform can match by student id."""
    students = context.course.enrolments.students().filter(lti_member=None).exclude(student_id="")
    return students.annotate(has_work=Exists(Authorship.objects.filter(enrolment=OuterRef("pk"))))


def may_claim(person: Person, enrolment: Any) -> bool:
    """Whether an enrolment from `imported`, which has their student id, is this person's.

    On some platforms people can type their own id, so an enrolment that is in use must have their
    email address too.
    """
    is_unused = enrolment.user_id is None and not enrolment.has_work
    has_address = person.email != "" and person.email.casefold() == enrolment.email.casefold()
    return person.role == Role.STUDENT and (is_unused or has_address)


def has_place(context: Context, person: Person) -> bool:
    """Whether a launch would find this person among the course's people who are not dropped."""
    accounts = Account.objects.filter(registration=context.deployment.registration_id)
    known = Q(lti_member__sub=person.sub) | Q(
        lti_member=None, user__in=accounts.filter(sub=person.sub).values("user")
    )
    is_known = context.course.enrolments.filter(known, active=True).exists()
    return is_known or (not _find(context, person) and _claimed(context, person) is not None)


def _claimed(context: Context, person: Person) -> Enrolment | None:
    candidates = imported(context).filter(student_id=person.student_id)
    return next((each for each in candidates if may_claim(person, each)), None)


def likely_doubles(context: Context) -> EnrolmentQuerySet:
    """Find students added here who have the name or address of one from the platform."""
    students = context.course.enrolments.students().annotate(address=Lower("email"))
    linked = students.exclude(lti_member=None)
    alike = Q(name__in=linked.values("name")) | Q(
        address__in=linked.exclude(email="").values("address")
    )
    return students.filter(alike, lti_member=None).order_by("name", "pk")


def account_for(registration: Registration, person: Person) -> Account:
    """Find or create the account of a platform's person. Refuse one that is switched off."""
    found = Account.objects.select_related("user").filter(registration=registration, sub=person.sub)
    account = found.first()
    if account is None:
        with transaction.atomic():
            lock_row(registration)
            account = found.first() or Account.objects.create(
                registration=registration, sub=person.sub, user=_new_user(person)
            )
    if not account.user.is_active:
        raise Refused(_("Your account here has been switched off. Ask an administrator."))
    return account


def _new_user(person: Person) -> Any:
    if not options().create_user:
        raise Refused(_("This site cannot make accounts. Ask an administrator."))
    # A platform's word on an address is no proof of it, so the account gets none.
    return import_string(options().create_user)(name=name_for(person), email="", password="")


def record_launch(context: Context, account: Account, person: Person) -> Member:
    """Create or update the person's enrolment from a launch, and tie it to their account.

    Most launches change no role, and those leave the course and its homeworks unlocked.
    """
    member = _find(context, person)
    person = roles.at_launch(context, member, person)
    if member is None or not member.enrolment.active or member.enrolment.role != person.role:
        member = _enrol(context, account, person)
    enrolment = member.enrolment
    with transaction.atomic():
        if enrolment.user_id != account.user_id:
            _attach(enrolment, account)
        if people.set_fields(enrolment, **details(person)):
            enrolment.save(update_fields=details(person))
        if person.student_id and not enrolment.student_id:
            _note_student_id(enrolment, person.student_id)
        member.account, member.launched_at, member.is_missing = account, timezone.now(), False
        member.save(update_fields=["account", "launched_at", "is_missing"])
    return member


def _note_student_id(enrolment: Enrolment, student_id: str) -> None:
    """Store a student id, so that imported files find this person, unless another has it."""
    with suppress(IntegrityError), transaction.atomic():
        Enrolment.objects.filter(pk=enrolment.pk).update(student_id=student_id)


def drop(context: Context, person: Person) -> None:
    """Drop the person from the course, if they are in it."""
    member = _find(context, person)
    if member and member.enrolment.active:
        with people.changing_roster(context.course):
            Enrolment.objects.filter(pk=member.enrolment_id).update(active=False)
            record(Action.DROPPED, context.course, None, subject=member.enrolment)


def _find(context: Context, person: Person) -> Member | None:
    return context.members.select_related("enrolment").filter(sub=person.sub).first()


def _enrol(context: Context, account: Account, person: Person) -> Member:
    course = context.course
    with people.changing_roster(course):
        member = _find(context, person)
        joined = course.enrolments.filter(user=account.user, lti_member=None)
        enrolment = member.enrolment if member else joined.first()
        enrolment = enrolment or _claimed(context, person)
        enrolment = enrolment or Enrolment(course=course, name=name_for(person))
        people.set_fields(enrolment, role=person.role, active=True)
        enrolment.save()
        record(
            Action.PERSON_SAVED if member else Action.JOINED, course, enrolment, subject=enrolment
        )
        member = member or Member(context=context, sub=person.sub, enrolment=enrolment)
        # Inside the lock, so that a sync that began earlier does not undo this.
        member.launched_at = timezone.now()
        member.save()
    return member


def _attach(enrolment: Enrolment, account: Account) -> None:
    """Give the enrolment to the platform's account, even if a mailed link let another one in.

    A launch never signs in as that other account. Work belongs to the enrolment, so it stays.
    """
    Enrolment.objects.filter(course=enrolment.course_id, user=account.user).update(user=None)
    enrolment.user, enrolment.made_account = account.user, False
    # That was a limit on the other account's password. It would shut this one's other courses.
    enrolment.link_password_role = ""
    enrolment.save(update_fields=["user", "made_account", "link_password_role"])
