"""The dock that shows a block model bench by bench, and section by section."""
