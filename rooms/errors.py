"""The error for a shape that cannot be built or placed."""


class GeometryError(ValueError):
    """`cause` is said of the shape, so that a caller can put its name first: "is not flat".

    `body` is the index of the body at fault, where there are several.
    """

    def __init__(self, cause: str, fix: str, body: int | None = None) -> None:
        super().__init__(cause, fix, body)
        self.cause, self.fix, self.body = cause, fix, body

    def __str__(self) -> str:
        return f"The shape {self.cause}. {self.fix}"
