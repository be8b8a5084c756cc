"""A workspace: its folder, its policy, the atlas of one map release, and the agency's tables."""
