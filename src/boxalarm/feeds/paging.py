"""Handing one page to a mail server or a webhook."""

import os
import smtplib
import ssl
from collections.abc import Iterator
from contextlib import contextmanager
from email.message import EmailMessage
from email.utils import formatdate

from boxalarm.dispatch.state import Page
from boxalarm.feeds.feed_settings import PagingSettings


def deliver(page: Page, settings: PagingSettings) -> str:
    """Returns why it failed, or nothing. The page's id goes with it, so that a receiver can drop a repeat."""
    try:
        return _post(page, settings) if page.address.startswith(("http:", "https:")) else _mail(page, settings)
    except smtplib.SMTPResponseException as error:
        return f"the mail server answered {error.smtp_code}"
    except smtplib.SMTPRecipientsRefused:
        return "the mail server refused the address"
    except (OSError, ValueError) as error:
        # Not the error's own words: they may hold a webhook's URL, which is as good as its password.
        return "no answer in time" if "time" in f"{type(error).__name__} {error}".lower() else "no connection"


def _mail(page: Page, settings: PagingSettings) -> str:
    message = EmailMessage()
    message["From"], message["To"], message["Date"] = settings.sender, page.address, formatdate(page.at)
    message["Subject"] = " ".join(page.text.split())[:60].replace("=?", "= ?")
    message["Message-ID"] = f"<{page.id}.{int(page.at)}@boxalarm.invalid>"
    message.set_content(page.text)
    with mail_server(settings) as server:
        server.send_message(message)
    return ""


@contextmanager
def mail_server(settings: PagingSettings) -> Iterator[smtplib.SMTP]:
    where, context = (settings.smtp_host, settings.smtp_port), ssl.create_default_context()
    if settings.smtp_security == "tls":
        server: smtplib.SMTP = smtplib.SMTP_SSL(
            *where, local_hostname="boxalarm", timeout=settings.timeout_s, context=context
        )
    else:
        server = smtplib.SMTP(*where, local_hostname="boxalarm", timeout=settings.timeout_s)
    with server:
        if settings.smtp_security == "starttls":
            server.starttls(context=context)
        if settings.smtp_user:
            server.login(settings.smtp_user, os.environ.get("BOXALARM_SMTP_PASSWORD", ""))
        yield server


def _post(page: Page, settings: PagingSettings) -> str:
    import requests

    headers = {"Idempotency-Key": f"{page.id}.{int(page.at)}"}
    if token := os.environ.get("BOXALARM_WEBHOOK_TOKEN"):
        headers["Authorization"] = f"Bearer {token}"
    body = {"text": page.text, "incident": page.incident or None, "at": page.at}
    with requests.post(
        page.address, json=body, headers=headers, timeout=settings.timeout_s, allow_redirects=False, stream=True
    ) as reply:
        return "" if 200 <= reply.status_code < 300 else f"the webhook answered {reply.status_code}"
