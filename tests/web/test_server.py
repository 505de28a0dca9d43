"""The server's connections."""

import time
from contextlib import closing
from http.client import HTTPConnection


def test_a_connection_outlasts_the_five_idle_seconds_that_clients_allow_it(server):
    """A server that hangs up when its clients do loses the requests sent at that moment."""
    with closing(HTTPConnection(server.home.removeprefix("http://"), timeout=300)) as connection:

        def ask():
            connection.request("GET", "/static/icon.svg")
            with connection.getresponse() as response:
                response.read()
                return response.status, connection.sock.getsockname()

        first = ask()
        time.sleep(6)
        assert first[0] == 200
        assert ask() == first
