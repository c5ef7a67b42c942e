"""The words in Moodle's exports, as its language packs have translated them over the years."""

# ruff: noqa: RUF001

TRANSLATIONS = {
    "First name": "Vorname, Prénom, Nombre, Nome, Voornaam, Förnamn, Fornavn, Etunimi, Imię, "
    "Křestní jméno, Prenume, Izena, Vardas, Adı, Имя, Ім'я, 名, 名字, 이름, الاسم الأول",
    "Last name": "Surname, Nachname, Nom, Nom de famille, Apellido(s), Apelidos, Cognoms, Cognome, "
    "Apelido, Sobrenome, Achternaam, Efternamn, Efternavn, Etternavn, Sukunimi, Nazwisko, "
    "Příjmení, Nume de familie, Abizena(k), Pavardė, Soyadı, Фамилия, Прізвище, Επίθετο, 姓, 姓氏, "
    "성, الاسم الأخير",
    "Full name": "Vollständiger Name, Nom complet, Nombre completo, Nome completo, Volledige naam, "
    "Fullständigt namn, Fulde navn, Fullt navn, Koko nimi, Pełna nazwa, Celý název, Nume complet, "
    "Izen osoa, Tam adı, Полное имя, Повна назва, Πλήρες όνομα, フルネーム, 全名, 전체 이름, "
    "الاسم كاملا",
    "Email address": "E-Mail-Adresse, Adresse de courriel, Dirección de correo, Indirizzo email, "
    "Adreça electrònica, Enderezo de correo, Endereço de e-mail, E-mailadres, E-postadress, "
    "E-postadresse, Sähköpostiosoite, E-mailová adresa, Adresa de e-mail, Helbide elektronikoa, "
    "El. pašto adresas, E-posta adresi, Адрес электронной почты, Електронна пошта, "
    "Διεύθυνση ηλε.ταχυδρομείου, メールアドレス, 电子邮件地址, Email地址, 電子郵件, 이메일 주소, "
    "عنوان البريد الإلكتروني",
    "ID number": "ID-Nummer, Numéro d'identification, Número de ID, Número ID, Nummer (ID), "
    "Codice identificativo, Número de identificação, Número de identificação (ID), Numer ID, "
    "Código de identificação, Tunnistenumero, Număr ID, ID zenbakia, ID numeris, ID numarası, "
    "Индивидуальный номер, Індивідуальний номер, Αναγνωριστικός αριθμός, IDナンバ, IDナンバー, "
    "学号, 識別號碼, id 번호, رقم المعرف",
    "Username": "Anmeldename, Nom d'utilisateur, Nombre de usuario, Nom d'usuari, Nome de usuário, "
    "Nome de utilizador, Gebruikersnaam, Användarnamn, Brugernavn, Brukernavn, Käyttäjätunnus, "
    "Nazwa użytkownika, Uživatelské jméno, Nume de utilizator, Kullanıcı adı, Логин, Ім'я входу, "
    "Όνομα χρήστη, ユーザ名, 用户名, 帳號, 사용자 아이디, اسم المستخدم",
    "Groups": "Group, Gruppe, Gruppen, Groupe, Groupes, Grupo, Grupos, Grup, Grups, Gruppo, "
    "Gruppi, Groep, Groepen, Grupp, Grupper, Ryhmä, Ryhmät, Grupa, Grupy, Skupina, Skupiny, "
    "Grupuri, Gruplar, Группа, Группы, Група, Групи, Ομάδα, Ομάδες, グループ, 小组, 群組, 모둠, "
    "مجموعة, المجموعات",
    "Institution": "Institución, Institució, Istituzione, Instituição, Instituut, Instituție, "
    "Kurum, Учреждение (организация), Заклад, Ίδρυμα, 所属組織, 机构, 기관, المؤسسة",
    "Department": "Abteilung, Département, Departamento, Departament, Dipartimento, Afdeling, "
    "Avdelning, Bölüm, Отдел, Відділ, Τμήμα, 部署, 系别, 부서, القسم",
    "Participant": "Teilnehmer/in, Participante, Partecipante, Deelnemer, Deltagare, Partaidea, "
    "Dalyvis, Katılımcı, Участник, Учасник, Συμμετέχων, 参加者, 参与人, 참가자, المشارك",
    "Grade": "Bewertung, Note, Calificación, Qualificació, Cualificación, Valutazione, Avaliação, "
    "Nota, Cijfer, Betyg, Ocena, Not, Оценка, Оцінка, Βαθμός, 評点, 成绩, 成績, 성적, الدرجة",
    "Maximum grade": "Bestwertung, Note maximale, Calificación máxima, Qualificació màxima, "
    "Cualificación máxima, Valutazione massima, Nota máxima, Maximaal cijfer, Maxbetyg, "
    "Enyüksek not, Максимальная оценка, Максимальна оцінка, Μέγιστος Βαθμός, 最大評点, 最高分, "
    "最高成绩, 최대 성적, أعلى تقدير",
    "Last modified (grade)": "Zuletzt geändert (Bewertung), Dernière modification (note), "
    "Dernière modification (évaluation), Última modificación (calificación), "
    "Darrera modificació (qualificació), Última modificación (cualificación), "
    "Ultima modifica (valutazione), Última atualização (avaliação), Ultima modificare (nota), "
    "Laatst gewijzigd (beoordeling), Senast modifierat (betyg), Son düzenleme (not), "
    "Последнее изменение (оценка), Востаннє змінювалося (оцінка), 最終更新日時 (評定), "
    "Τελευταία τροποποίηση (βαθμολόγηση), 上次修改(评分), 最后修改(教师), 마지막 수정됨(성적), "
    "آخر تعديل (التقدير)",
    "Real": "Punkte, Brut, Punteggio, Reëel, Echt, Reell, Erreala, Tikrasis, Gerçek, Значение, "
    "Бали, Πραγματικό, 実データ, 分数, 실점수, حقيقي",
    "Course total": "Kurs gesamt, Total du cours, Total del curso, Total del curs, Total do curso, "
    "Totale corso, Total da disciplina, Cursustotaal, Totalt för kurs, Total curs, Kurs toplamı, "
    "Итоговая оценка за курс, Загальне за курс, Σύνολο μαθήματος, コース合計, 课程总分, 강좌 합계, "
    "إجمالي المقرر",
    "Last downloaded from this course": "Zuletzt aus diesem Kurs geladen, "
    "Dernier téléchargement depuis ce cours, Última descarga de este curso, "
    "Darrera descàrrega des d'aquest curs, Último descargado dende este curso, "
    "Scaricamento più recente da questo corso, Última exportação desta disciplina, "
    "Laatst gedownload van deze curus, Senast nedladdad från denna kurs, "
    "Ultima dată descărcat din acest curs, Bu Kursdan son olarak indirilenler, "
    "Последние загруженные из этого курса, Останні завантаження з цього курсу, "
    "Τελευταία λήψη από αυτό το μάθημα, このコースからの最新ダウンロード日時, 最近从本课程下载的, "
    "آخر ما تم تنزيله من هذا المساق",
}
