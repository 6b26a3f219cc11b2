"""One module for each kind of result, with a function ``page(result) -> Page``."""
