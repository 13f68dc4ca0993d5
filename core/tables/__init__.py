"""Tables and numbers as users save and type them."""
