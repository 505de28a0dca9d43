from tagdb.codes.dates import *  # noqa: F403
