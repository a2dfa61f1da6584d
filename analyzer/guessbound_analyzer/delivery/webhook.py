"""Posting a message, signed as the Standard Webhooks specification says. No error quotes the URL."""

import base64
import hmac
import json
import time
from http.client import HTTPException
from urllib import request
from urllib.error import URLError

from guessbound_analyzer.delivery.failures import DeliveryError, network_cause
from guessbound_analyzer.delivery.message import Message
from guessbound_analyzer.delivery.payloads import payload
from guessbound_analyzer.delivery.settings import WebhookSettings


def send_webhook(settings: WebhookSettings, message: Message, message_id: str) -> None:
    document = payload(settings.chosen_format, message, message.link(settings.daemon_url))
    body, timestamp = json.dumps(document, ensure_ascii=False).encode(), int(time.time())
    headers = {
        "content-type": "application/json",
        "user-agent": "guessbound",
        "webhook-id": message_id,
        "webhook-timestamp": str(timestamp),
    }
    if settings.signing_key:
        headers["webhook-signature"] = signature(settings.signing_key, message_id, timestamp, body)
    post = request.Request(settings.url, body, headers)
    try:
        # The reply's body is not read: it could repeat the URL, or never end.
        with _opener(settings).open(post, timeout=settings.timeout_seconds) as reply:
            status = reply.status
    except (OSError, HTTPException) as error:
        raise DeliveryError(network_cause(error.reason if isinstance(error, URLError) else error)) from None
    if not 200 <= status < 300:
        advice = ", a redirect, which is never followed" if 300 <= status < 400 else ""
        raise DeliveryError(f"it answered HTTP {status}{advice}")


def signature(key: bytes, message_id: str, timestamp: int, body: bytes) -> str:
    signed = f"{message_id}.{timestamp}.".encode() + body
    return "v1," + base64.b64encode(hmac.digest(key, signed, "sha256")).decode()


def _opener(settings: WebhookSettings) -> request.OpenerDirector:
    """Put together by hand, as the default one follows redirects, and takes the message elsewhere."""
    opener = request.OpenerDirector()
    opener.add_handler(request.HTTPHandler())
    opener.add_handler(request.HTTPSHandler(context=settings.tls_context()))
    if not settings.is_loopback:
        opener.add_handler(request.ProxyHandler())
    return opener
