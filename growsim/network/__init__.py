"""The tables of a network, and questions asked of them."""
