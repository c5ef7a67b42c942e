"""The column headings that are understood, whatever their case, accents or punctuation."""

from peergrade.formats.moodle_headings import TRANSLATIONS
from peergrade.formats.names import words

# Moodle's translations of any of these are understood too.
_SYNONYMS = {
    "name": "name, full name, student, student name, student full name, display name, naam, namn, "
    "navn, 姓名, 氏名, ФИО, 성명",
    "first_name": "first name, first, given name, given names, forename, student first name, "
    "fname, nombres",
    "last_name": "last name, last, family name, student last name, lname, apellido, Familienname",
    "email": "email, email address, mail, student email, student email address, email id, "
    "school email, university email, campus email, primary email, preferred email, "
    "courriel, adresse e-mail, correo, "
    "correo electrónico, dirección de correo electrónico, e-post, 邮箱",
    "lms_id": "LMS id, LMS user id, Canvas user id, Canvas id, Moodle id, Moodle user id, "
    "Blackboard id, Brightspace id",
    "student_id": "student id, student number, student no, student num, student id number, id, "
    "id number, id no, SID, SIS user id, SIS id, student SIS id, org defined id, university id, "
    "Banner id, EMPLID, matriculation number, matric number, matric no, registration number, "
    "registration no, reg no, roll number, roll no, Matrikelnummer, Matrikelnr, Matrikel, "
    "studentnummer, numéro étudiant, numéro d'étudiant, matricule, matrícula, matricola, "
    "学籍番号, 学生番号, 學號, 학번",
    "login": "login, login id, login name, SIS login id, username, net id, Benutzername",
    "team": "team, team name, team number, groups, group name, group number, équipe, equipo",
    "section": "section, sections, section name, section id, section number, "
    "class section, course section, "
    "lab section, discussion section, Sektion, Abschnitt, sección, secciones, seção, sezione",
    "role": "role, roles, course role, user role, role name, Rolle, Rollen, rol, rols, ruolo, "
    "ruoli, papel, papéis, papéis atribuídos, roller, роль, роли, ролі, ロール, 角色, 역할",
    "criterion": "criterion, criteria, criteria name, Kriterium, critère, criterio",
    "topic": "topic, subject, area, skill, tag",
    "score": "score, rating, expertise, expertise score, similarity, level, value",
    "reviewer": "reviewer, reviewer id, reviewer email, grader",
    "author": "author, author id, author email, submission, submitter, reviewee",
}


def key(heading: str) -> str:
    """Reduce a heading to lower-case letters and digits, for comparing."""
    return "".join(words(heading[:200]))


def keys(listed: str) -> set[str]:
    """Return the keys of the headings in a list with commas."""
    return set(map(key, listed.split(",")))


_ENGLISH = {each: key(word) for word, listed in TRANSLATIONS.items() for each in keys(listed)}
_MEANINGS = {each: name for name, listed in _SYNONYMS.items() for each in keys(listed)}


def in_english(heading: str) -> str:
    """Return a heading's key or, if Moodle translates a heading so, the key of the English one."""
    return _ENGLISH.get(own := key(heading), own)


def meaning(heading: str) -> str | None:
    """Return the field that a heading stands for, such as "email", or None."""
    return _MEANINGS.get(in_english(heading))


def find(header: tuple[str, ...], heading: str) -> int | None:
    """Return the index of the first column with this heading or its translation, or None."""
    for compared in (key, in_english):
        if key(heading) in (found := list(map(compared, header))):
            return found.index(key(heading))
    return None
