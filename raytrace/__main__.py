"""`python -m raytrace` is the `raytrace` command."""

from raytrace.cli.main import console

if __name__ == "__main__":
    console()
