"""The greedy procedure and the local search of Weidinger and Boysen (2018), as published."""
