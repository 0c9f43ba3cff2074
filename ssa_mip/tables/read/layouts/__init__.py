"""From the tables that describe a building to its walkways, its storeys and the places in it."""
