"""What turns a network, found or drawn, into a design: its cables, works, checks and costs."""
