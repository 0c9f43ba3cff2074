"""The move list: stock that is moved to shorten pick tours."""
