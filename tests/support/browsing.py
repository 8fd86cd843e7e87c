"""A browser's part in sign-in, for Flask's test client."""

import re

from tests.support.team import PASSWORD


def csrf_token(client, **options):
    """The docs page has one whether or not anyone is signed in."""
    return re.search(r'data-csrf-token="([^"]+)"', client.get("/api/v1/docs", **options).text)[1]


def sign_in(client, name, password=PASSWORD, next="", **options):
    form = {"name": name, "password": password, "next": next, "csrf_token": csrf_token(client, **options)}
    return client.post("/login", data=form, **options)
