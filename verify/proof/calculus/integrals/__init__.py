"""Rules that give an integral a closed form."""
