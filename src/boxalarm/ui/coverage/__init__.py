"""The Coverage view: live coverage, move-up advice and what-ifs."""
