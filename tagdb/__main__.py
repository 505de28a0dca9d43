"""`python -m tagdb`."""

from tagdb.cli import main

if __name__ == "__main__":
    main()
