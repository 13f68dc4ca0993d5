"""From buildings, drawn or mapped, to consumers with their switchboards and loads."""
