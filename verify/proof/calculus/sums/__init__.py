"""Rules that give a sum or a product a closed form."""
