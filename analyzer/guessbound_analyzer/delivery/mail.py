"""A message as an e-mail, and its way to the SMTP server."""

import base64
import smtplib
from collections.abc import Mapping, Sequence
from contextlib import closing, suppress
from email import policy
from email.header import Header
from email.message import EmailMessage
from email.utils import format_datetime

from jinja2 import Environment, PackageLoader, StrictUndefined

from guessbound_analyzer.delivery.failures import DeliveryError, network_cause
from guessbound_analyzer.delivery.message import Message
from guessbound_analyzer.delivery.settings import EmailSettings, address
from guessbound_analyzer.report import RENDERERS
from guessbound_analyzer.report.plots import pngs
from guessbound_store import times

# Seven bits pass any relay. A header that is set raw must not be folded again.
_POLICY = policy.SMTP.clone(cte_type="7bit", refold_source="none")
_templates = Environment(loader=PackageLoader(__package__, "."), autoescape=True, undefined=StrictUndefined)


def send_mail(
    settings: EmailSettings, message: Message, message_id: str, recipients: Sequence[str]
) -> dict[str, str]:
    """Raises unless someone got it. Returns why the server refused each of the others."""
    try:
        with closing(_connect(settings)) as smtp:
            if settings.security == "starttls":
                smtp.starttls(context=settings.tls_context())
            if settings.username and settings.password:
                _log_in(smtp, settings.username, settings.password)
            # Only now, so that an outage does not cost a drawing of the plots at each attempt.
            mail = compose(settings, message, message_id)
            refused = smtp.sendmail(address(settings.sender).addr_spec, recipients, mail.as_bytes())
            # The server has taken the message, so a failure from here on must not send it again.
            with suppress(OSError):
                smtp.quit()
    except OSError as error:
        raise DeliveryError(f"{settings.host}:{settings.server_port}: {_cause(error)}") from None
    return _refusals(refused)


def compose(settings: EmailSettings, message: Message, message_id: str) -> EmailMessage:
    sender, report = address(settings.sender), message.report
    mail = EmailMessage(_POLICY)
    mail["From"] = sender
    mail["To"] = [address(each) for each in settings.to]
    _set_subject(mail, f"[guessbound] {message.title}")
    mail["Date"] = format_datetime(times.now())
    mail.set_raw("Message-ID", f"<{message_id}@{sender.domain}>")
    mail["Auto-Submitted"] = "auto-generated"

    link = message.link(settings.daemon_url)
    drawn = pngs(report) if report else {}
    # Short enough for one line: the library would encode a longer id, and no reader would match it.
    ids = {title: f"plot-{number}.{message_id}@guessbound" for number, title in enumerate(drawn, 1)}
    mail.set_content(message.text(link))
    html = _templates.get_template("mail.html").render(message=message, link=link, plots=ids)
    mail.add_alternative(html, subtype="html")
    # Gmail and Outlook show neither inline SVG nor data URIs.
    page = list(mail.iter_parts())[-1]
    for number, (title, png) in enumerate(drawn.items(), 1):
        name = f"plot-{number}.png"
        page.add_related(png, "image", "png", cid=f"<{ids[title]}>", filename=name, disposition="inline")
    if report:
        name = f"{report.source}-release-{report.stored.id}.html"
        mail.add_attachment(RENDERERS[".html"](report), subtype="html", cte="base64", filename=name)
    return mail


def _set_subject(mail: EmailMessage, subject: str) -> None:
    if "=?" in subject or not subject.isascii():
        # The library would decode a name that looks like an encoded word, and so would the reader.
        mail.set_raw("Subject", Header(subject, "utf-8", header_name="Subject").encode(maxlinelen=76))
    else:
        mail["Subject"] = subject


def _connect(settings: EmailSettings) -> smtplib.SMTP:
    host, port, timeout = settings.host, settings.server_port, settings.timeout_seconds
    if settings.security == "tls":
        return smtplib.SMTP_SSL(host, port, timeout=timeout, context=settings.tls_context())
    return smtplib.SMTP(host, port, timeout=timeout)


def _log_in(smtp: smtplib.SMTP, username: str, password: str) -> None:
    if (username + password).isascii():
        smtp.login(username, password)
        return
    # smtplib takes only ASCII here, though RFC 4616 allows UTF-8.
    smtp.ehlo_or_helo_if_needed()
    code, reply = smtp.docmd("AUTH PLAIN", base64.b64encode(f"\0{username}\0{password}".encode()).decode())
    if code != 235:
        raise smtplib.SMTPAuthenticationError(code, reply)


def _cause(error: OSError) -> str:
    if isinstance(error, smtplib.SMTPAuthenticationError):
        # Its reply could repeat what it was sent.
        return f"it refused the username and password ({error.smtp_code})"
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        return "; ".join(list(_refusals(error.recipients).values())[:3])
    if isinstance(error, smtplib.SMTPResponseException):
        return f"it answered {_reply(error.smtp_code, error.smtp_error)}"
    if isinstance(error, smtplib.SMTPServerDisconnected):
        return network_cause(error.__context__)
    # The rest are smtplib's own fixed sentences, such as that STARTTLS is not offered.
    return str(error).rstrip(".") if isinstance(error, smtplib.SMTPException) else network_cause(error)


def _refusals(refused: Mapping[str, tuple[int, bytes]]) -> dict[str, str]:
    return {who: f"it refused {who} with {_reply(*reply)}" for who, reply in refused.items()}


def _reply(code: int, text: bytes | str) -> str:
    words = text.decode(errors="replace") if isinstance(text, bytes) else text
    return f"{code} " + "".join(each if each.isprintable() else " " for each in words[:200])
