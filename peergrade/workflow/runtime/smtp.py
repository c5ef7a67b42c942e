"""Whose fault it is that a mail was not sent, going by the mail server's reply."""

import re
from enum import Enum, auto
from smtplib import SMTPDataError, SMTPRecipientsRefused

CLOSING = 421
ENHANCED_CODE = re.compile(r"\b5\.\d{1,3}\.\d{1,3}\b")
# RFC 3463's codes for the address and the mailbox, less two for the sender's address. Exchange
# gives 5.4.1 for an unknown recipient.
OF_THE_RECIPIENT = re.compile(r"5\.(1\.(?![78]$)\d+|2\.\d+|4\.1)")
OF_THE_SITE = re.compile(r"relay|sender|authenticat", re.IGNORECASE)


class Fault(Enum):
    # It will never take mail.
    ADDRESS = auto()
    # It cannot take mail just now.
    MAILBOX = auto()
    # The server refused this mail by a rule that an administrator can mend, as on relaying.
    POLICY = auto()
    SERVER = auto()


def fault_of(error: Exception) -> Fault:
    """Classify the error from sending one mail to one address."""
    reply: bytes | str
    if isinstance(error, SMTPRecipientsRefused) and error.recipients:
        code, reply = next(iter(error.recipients.values()))
    elif isinstance(error, SMTPDataError) and error.smtp_code >= 500:
        code, reply = error.smtp_code, error.smtp_error
    else:
        return Fault.SERVER
    if code < 500:
        return Fault.SERVER if code == CLOSING else Fault.MAILBOX
    text = reply.decode(errors="replace") if isinstance(reply, bytes) else reply
    if enhanced := ENHANCED_CODE.search(text):
        is_theirs = bool(OF_THE_RECIPIENT.fullmatch(enhanced[0]))
    else:
        is_theirs = code in (501, 550, 551, 552, 553) and not OF_THE_SITE.search(text)
    return Fault.ADDRESS if is_theirs else Fault.POLICY
