"""The column headings that are understood, whatever their case, accents or punctuation."""

from peergrade.formats.names import words

_SYNONYMS = {
    "name": "name, full name, student, student name, display name, nombre completo, nom complet, "
    "vollständiger name",
    "first_name": "first name, first, given name, given names, forename, vorname, prénom, nombre, "
    "voornaam",
    "last_name": "last name, last, surname, family name, nachname, nom, nom de famille, apellido, "
    "apellidos, achternaam",
    "email": "email, email address, mail, student email, e-mail-adresse, courriel, "
    "adresse de courriel, adresse e-mail, correo, correo electrónico, dirección de correo, "
    "e-mailadres",
    "lms_id": "LMS id, Canvas user id, Canvas id",
    "student_id": "student id, student number, student no, id, id number, SIS user id, SIS id, "
    "org defined id, matriculation number, Matrikelnummer, ID-Nummer, número de ID, "
    "numéro d'identification",
    "login": "login, login id, SIS login id, username, net id, Anmeldename, nom d'utilisateur, "
    "nombre de usuario",
    "team": "team, team name, group, groups, group name, Gruppe, Gruppen, groupe, groupes, équipe, "
    "grupo, grupos, equipo",
    "role": "role, roles",
    "criterion": "criterion, criteria, criteria name, Kriterium, critère, criterio",
    "topic": "topic, subject, area, skill, tag",
    "score": "score, rating, expertise, expertise score, similarity, level, value",
    "reviewer": "reviewer, reviewer id, reviewer email, grader",
    "author": "author, author id, author email, submission, submitter, reviewee",
}


def key(heading: str) -> str:
    """Reduce a heading to lower-case letters and digits, for comparing."""
    return "".join(words(heading[:200]))


_MEANINGS = {key(text): name for name, texts in _SYNONYMS.items() for text in texts.split(",")}


def meaning(heading: str) -> str | None:
    """Return the field that a heading stands for, such as "email", or None."""
    return _MEANINGS.get(key(heading))


def find(header: tuple[str, ...], heading: str) -> int | None:
    """Return the index of the first column with this heading, or None."""
    wanted = key(heading)
    return next((column for column, text in enumerate(header) if key(text) == wanted), None)
