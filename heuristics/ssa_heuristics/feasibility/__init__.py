"""Whether a plan exists, and plans that obey the rules without regard to distance."""
