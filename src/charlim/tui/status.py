"""The message under the panes, which stays until the next key."""


class Status:
    def __init__(self) -> None:
        self.message: tuple[str, str] | None = None

    def tell(self, text: str, style: str = "success") -> None:
        self.message = text, style

    def add(self, text: str, style: str) -> None:
        """Ahead of what the action itself has said."""
        old, old_style = self.message or ("", "success")
        self.tell(
            "; ".join(filter(None, (text, old))), style if old_style == "success" else old_style
        )

    def complain(self, text: str) -> None:
        self.tell(text, "error")
