"""The search for contacts, and the pruning that makes synapses of them."""
