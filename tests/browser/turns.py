"""SQLite in memory cannot make a second user wait, so the server's threads and a test take turns.

A test holds `turn` to use the database while one of its pages may be sending requests.
"""

from threading import Lock

turn = Lock()


def in_turns(application):
    def serve(environ, start_response):
        with turn:
            return application(environ, start_response)

    return serve
