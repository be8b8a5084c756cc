"""What one dispatcher is in the middle of typing. It knows nothing of Qt, and waits for nothing."""
