"""Ways to put goods away whose walking can be compared."""
