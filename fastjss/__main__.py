"""`python -m fastjss` is the `fastjss` command."""

from fastjss.cli import main

if __name__ == "__main__":
    main(prog_name="fastjss")
