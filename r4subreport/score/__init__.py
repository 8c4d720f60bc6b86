"""Evidence in, an assessment out: index, verdict, profiles, risk, waivers and history."""
