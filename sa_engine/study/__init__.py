"""A study: its trials, answers, corrections and history, over a store that is memory or SQL."""
