"""Getting pages onto paper unchanged: queues, the check of their path, and the record of prints."""
