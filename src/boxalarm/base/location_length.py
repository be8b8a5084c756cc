"""The limit on a typed location, wherever it is typed."""

from boxalarm.base.errors import BoxalarmError

MAX_LOCATION_LENGTH = 200


def check_location_length(text: str) -> None:
    if len(text) > MAX_LOCATION_LENGTH:
        raise BoxalarmError(f"A location is at most {MAX_LOCATION_LENGTH} characters; this one has {len(text):,}.")
