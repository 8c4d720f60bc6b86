"""Specifications in sheets: Pinnacle 21-style workbooks, one sheet a dataset, and CSV files of variable metadata."""
