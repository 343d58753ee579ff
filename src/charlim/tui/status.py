"""The message under the panes, which stays until the next key."""


class Status:
    def __init__(self) -> None:
        self.message: tuple[str, str] | None = None

    def tell(self, text: str, style: str = "success") -> None:
        self.message = text, style

    def complain(self, text: str) -> None:
        self.tell(text, "error")
