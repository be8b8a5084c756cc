"""Handing one page to a mail server or a webhook."""

import hashlib
import os
import smtplib
import ssl
from collections.abc import Iterator
from contextlib import contextmanager
from email.message import EmailMessage
from email.utils import formatdate

from boxalarm.dispatch.state import Page
from boxalarm.feeds.feed_settings import PagingSettings

_SUBJECT_LENGTH = 60


def deliver(page: Page, settings: PagingSettings) -> str:
    """Sends the page, and returns why that failed, or nothing."""
    try:
        if page.address.startswith(("http:", "https:")):
            return _post(page, settings)
        _mail(page, settings)
        return ""
    except smtplib.SMTPResponseException as error:
        return f"the mail server answered {error.smtp_code}"
    except smtplib.SMTPRecipientsRefused:
        return "the mail server refused the address"
    except (OSError, ValueError) as error:
        # Not the error's own words: they may hold a webhook's URL, which is as good as its password.
        timed_out = "time" in f"{type(error).__name__} {error}".lower()
        return "no answer in time" if timed_out else "no connection"


def delivery_id(page: Page) -> str:
    """It goes with every attempt, so that a receiver can drop a repeat. It is the same from any sender."""
    return hashlib.sha256(ascii((page.command, page.at, page.address, page.text)).encode()).hexdigest()[:32]


def _mail(page: Page, settings: PagingSettings) -> None:
    message = EmailMessage()
    message["From"] = settings.sender
    message["To"] = page.address
    message["Date"] = formatdate(page.at)
    subject = " ".join(page.text.split())[:_SUBJECT_LENGTH]
    message["Subject"] = subject.replace("=?", "= ?")  # in a header, =? would begin encoded text
    message["Message-ID"] = f"<{delivery_id(page)}@boxalarm.invalid>"
    message.set_content(page.text)
    with mail_server(settings) as server:
        server.send_message(message)


@contextmanager
def mail_server(settings: PagingSettings) -> Iterator[smtplib.SMTP]:
    """Yields a connection to the mail server, secured and signed in as the settings say."""
    host, port = settings.smtp_host, settings.smtp_port
    context = ssl.create_default_context()
    server: smtplib.SMTP
    if settings.smtp_security == "tls":
        server = smtplib.SMTP_SSL(host, port, local_hostname="boxalarm", timeout=settings.timeout_s, context=context)
    else:
        server = smtplib.SMTP(host, port, local_hostname="boxalarm", timeout=settings.timeout_s)
    with server:
        if settings.smtp_security == "starttls":
            server.starttls(context=context)
        if settings.smtp_user:
            server.login(settings.smtp_user, os.environ.get("BOXALARM_SMTP_PASSWORD", ""))
        yield server


def _post(page: Page, settings: PagingSettings) -> str:
    import requests

    headers = {"Idempotency-Key": delivery_id(page)}
    if token := os.environ.get("BOXALARM_WEBHOOK_TOKEN"):
        headers["Authorization"] = f"Bearer {token}"
    body = {"text": page.text, "incident": page.incident or None, "at": page.at}
    with requests.post(
        page.address, json=body, headers=headers, timeout=settings.timeout_s, allow_redirects=False, stream=True
    ) as reply:
        return "" if 200 <= reply.status_code < 300 else f"the webhook answered {reply.status_code}"
