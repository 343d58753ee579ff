"""The terminal application."""

import os

# Results follow the edit that caused them by up to two frames. Textual reads this on its import.
os.environ.setdefault("TEXTUAL_FPS", "120")
