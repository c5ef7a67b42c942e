"""People as files describe them, and which known person each one is.

Any one id identifies a person. A name does not.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from peergrade.formats.errors import Checked, FormatError, Report
from peergrade.formats.names import words

IDENTIFIERS = ("email", "lms_id", "student_id", "login")
FIELDS = ("name", *IDENTIFIERS, "team", "section")
LABELS = {
    "name": gettext_lazy("full name"),
    "first_name": gettext_lazy("first name"),
    "last_name": gettext_lazy("last name"),
    "email": gettext_lazy("email address"),
    "lms_id": gettext_lazy("LMS id"),
    "student_id": gettext_lazy("student id"),
    "login": gettext_lazy("login"),
    "team": gettext_lazy("team"),
    "section": gettext_lazy("section"),
}
_CHANGEABLE = ("email", "login")


@dataclass(frozen=True, slots=True)
class Person:
    """A person as a file or a course describes them. What is not known is empty."""

    name: str = ""
    email: str = ""
    lms_id: str = ""
    student_id: str = ""
    login: str = ""
    team: str = ""
    section: str = ""
    row: int = field(default=0, compare=False)  # Where in the file, if from one.

    def __str__(self) -> str:
        return next(iter(self.as_dict().values()), "")

    def as_dict(self) -> dict[str, str]:
        return {name: value for name in FIELDS if (value := getattr(self, name))}

    def ids(self) -> list[tuple[str, str]]:
        """List the person's ids as (kind, value), in the form in which ids are compared."""
        return [(kind, value.casefold()) for kind in IDENTIFIERS if (value := getattr(self, kind))]


# The people of a course, each under the caller's own key, such as the enrolment's.
Known = Mapping[int, Person]


@dataclass(frozen=True)
class Matching(Checked):
    """A file's people, sorted into those who match a known person and those who do not."""

    matched: Mapping[int, Person]  # The known person's key, and what the file says of them.
    new: tuple[Person, ...]  # In the file only.
    absent: tuple[int, ...]  # Known only.


class Directory:
    """An index of known people by id. It raises FormatError where it would have to guess."""

    def __init__(self, known: Known) -> None:
        self._known = known
        self._holders: dict[tuple[str, str], list[int]] = defaultdict(list)
        self._unpadded: dict[tuple[str, str], str] = {}
        for key, person in known.items():
            for kind, value in person.ids():
                self._holders[kind, value].append(key)
                if value.isdecimal():
                    self._unpadded[kind, value.lstrip("0")] = value

    def holders(self, kind: str, value: str) -> list[int]:
        """List the keys of the people who have this id."""
        return self._holders.get((kind, value.casefold()), [])

    def identify(self, person: Person) -> int | None:
        """Return the key of the known person who shares an id with this one, or None.

        Raises FormatError if their LMS ids or student ids differ, since those do not change.
        """
        key = self._only_holder(person.ids())
        for kind, value, known_value in [] if key is None else self.differences(key, person):
            if kind not in _CHANGEABLE:
                self._check_zeros([(kind, value)])
                raise FormatError(difference(person, kind, known_value))
        return key

    def look_up(self, text: str) -> int | None:
        """Return the key of the person who has this text as any kind of id, or None."""
        value = text.removeprefix("#").casefold()
        return self._only_holder([(kind, value) for kind in IDENTIFIERS])

    def differences(self, key: int, person: Person) -> list[tuple[str, str, str]]:
        """List (kind, the file's value, the known value) for each id on which the two differ."""
        known = dict(self._known[key].ids())
        return [(k, v, known[k]) for k, v in person.ids() if known.get(k, v) != v]

    def _only_holder(self, ids: list[tuple[str, str]]) -> int | None:
        found = {key: value for kind, value in ids for key in self.holders(kind, value)[:2]}
        if len(found) > 1:
            people = "; ".join(f"{self._known[key]} ({value})" for key, value in found.items())
            raise FormatError(
                _(
                    "This could be different people: %(who)s. If one is a double of the other, "
                    "drop the double and clear its address and ids."
                )
                % {"who": people}
            )
        if not found:
            self._check_zeros(ids)
        return next(iter(found), None)

    def _check_zeros(self, ids: list[tuple[str, str]]) -> None:
        for kind, value in ids:
            if (padded := self._unpadded.get((kind, value.lstrip("0")), value)) != value:
                raise FormatError(
                    _(
                        "%(value)s differs from the known id %(known)s only in leading zeros, "
                        "which spreadsheets drop. Use the file as it was exported."
                    )
                    % {"value": value, "known": padded}
                )


def difference(person: Person, kind: str, known_value: str) -> str:
    """Say in a sentence that one of a person's ids differs from the known one."""
    return _("The %(kind)s of %(person)s is %(value)s here, but %(known)s in the course.") % {
        "kind": LABELS[kind],
        "person": person,
        "value": getattr(person, kind),
        "known": known_value,
    }


def match_people(people: Iterable[Person], known: Known) -> Matching:
    """Pair a file's people with known ones. A changed address or login is only a warning."""
    directory, report = Directory(known), Report()
    matched: dict[int, Person] = {}
    new = []
    for person in people:
        try:
            key = directory.identify(person)
        except FormatError as error:
            report.refuse(person.row, error)
            continue
        if key is None:
            new.append(person)
        elif key in matched:
            report.error(
                person.row,
                _("This is the same person as in row %(other)d."),
                other=matched[key].row,
            )
        else:
            matched[key] = person
            for kind, _value, known_value in directory.differences(key, person):
                report.warn(person.row, "%(why)s", why=difference(person, kind, known_value))
    absent = tuple(key for key in known if key not in matched)
    return Matching(matched, tuple(new), absent, problems=report.by_row())


def lookalikes(new: Iterable[Person], absent: Known) -> dict[int, Person]:
    """Pair new people with absent ones where only they have the name, and no id says otherwise.

    Two exports of one class can have no kind of id in common. Only staff can confirm such a pair.
    """
    keys: dict[tuple[str, ...], list[int]] = defaultdict(list)
    people: dict[tuple[str, ...], list[Person]] = defaultdict(list)
    for key, person in absent.items():
        keys[tuple(words(person.name))].append(key)
    for person in new:
        people[tuple(words(person.name))].append(person)
    pairs = ((keys[name], found) for name, found in people.items() if name)
    return {
        known[0]: found[0]
        for known, found in pairs
        if len(known) == len(found) == 1
        and dict(absent[known[0]].ids()).keys().isdisjoint(dict(found[0].ids()))
    }
