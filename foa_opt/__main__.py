"""``python -m foa_opt`` is the command ``foa``."""

from foa_opt.cli import main

if __name__ == "__main__":
    main()
