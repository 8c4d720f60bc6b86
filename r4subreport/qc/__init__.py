"""Requirements, test results and the change log of a project."""
