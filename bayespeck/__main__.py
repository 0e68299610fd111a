"""`python -m bayespeck`, for where the `bayespeck` command is not on the path."""

from bayespeck.cli.main import main

if __name__ == "__main__":
    main()
