"""The way in: messages and event services become notices and evidence."""
