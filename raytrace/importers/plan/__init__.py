"""Floor plans: walls on their centre lines, as drawings and building models both give them."""
