"""Parser states, transition systems and the search over them."""
