"""Risk: the register, its figures, and the evidence of the risk pillar."""
