"""From an agency's truck counts to the mean trucks in each hour."""
