"""What a project must satisfy beyond the types of its fields."""
