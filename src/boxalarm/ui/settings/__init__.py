"""The Settings view, in which the policy is edited."""
