"""``python -m bidwave``."""

from bidwave.cli import main

if __name__ == "__main__":
    main()
