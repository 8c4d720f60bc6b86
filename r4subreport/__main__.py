"""``python -m r4subreport``."""

from r4subreport.cli import main

if __name__ == "__main__":
    main()
