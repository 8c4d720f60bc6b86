"""The trace pillar: whether each ADaM variable can be followed back to SDTM."""
