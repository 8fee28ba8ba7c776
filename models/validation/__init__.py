"""What a case must satisfy, and what is allowed but unlikely."""
