"""Speed, memory and accuracy beside a peer. Each public module has a `main` that prints Markdown."""
