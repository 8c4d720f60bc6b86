"""A study in, evidence out. Each rule is declared once, beside its logic."""
