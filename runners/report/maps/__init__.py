"""Maps of a network: where its places lie, and how figures are drawn on its roads."""
