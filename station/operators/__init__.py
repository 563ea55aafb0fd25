"""Who is at the bench: a person at a terminal, nobody, or a simulated hand."""
