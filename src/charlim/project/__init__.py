"""What the user states, as immutable typed records, and the edits to them."""
