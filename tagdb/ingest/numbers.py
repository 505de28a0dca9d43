from tagdb.codes.numbers import *  # noqa: F403
